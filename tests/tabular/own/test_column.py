import numpy as np
import pytest
from hypothesis import given

from pipeline.errors import PipelineError
from pipeline.stats.estimation.screening import MAX_VALUES
from pipeline.tabular.own.column import MAX_BLOCKS
from tests.support.own_data import MAXIMA, YEARS, read, table
from tests.support.resaved import forms, resave

VALUES = (81.4, 102.0, -0.5, 67.25, 1204.6, 93.8)
TABLE = "Ano;Vazão máxima;Obs\n" + "".join(f"{2001 + i};{value};ok\n" for i, value in enumerate(VALUES))
ROWS = list(zip(YEARS, MAXIMA, strict=True))
CLEAN = table(["Ano", "Pmax"], ROWS)
TOWNS = table(
    ["Municipio", "Ano", "Pmax"], [(town, y, x + k) for k, town in enumerate(["Um", "Dois"]) for y, x in ROWS]
)
WIDE = table(["UF", "Estacao", *YEARS, "Média"], [["GO", "VILA A", *MAXIMA, 90], ["GO", "VILA B", *MAXIMA[::-1], 90]])


def codes(column):
    return [remark.code for remark in column.reading.remarks]


@given(forms)
def test_a_resaved_table_reads_the_same(form):
    column = read(resave(TABLE, form), "vazao maxima")
    assert (column.values, column.years) == (VALUES, tuple(range(2001, 2007)))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("year;flow\n2001;1.204E+03\n2002;9.800E+02\n", (1204, 980)),
        ("rain\n12,5\n7,25\n", (12.5, 7.25)),
        ("year;flow\n2001;1.204,5\n2002;980\n", (1204.5, 980)),
        ('year,flow\n2001,"1,204.5"\n2002,980\n', (1204.5, 980)),
        ("year,level\n2001,4.031\n2002,3.830\n", (4.031, 3.83)),
        ("Ordem;Estação;Ano;P;Obs\n1;83377;2001;7,5;ok\n2;83377;2002;6,5;\n", (7.5, 6.5)),
        ("Ano;Pmax\n;(mm)\n2001;7,5\n2002;6,5\n2003;8\n", (7.5, 6.5, 8)),
        ("flow\n1950\n2010\nFonte: synthetic\n", (1950, 2010)),
    ],
)
def test_the_only_column_needs_no_name(text, values):
    assert read(text).values == values


def test_years_may_be_written_as_decimals_and_a_stray_byte_spoils_no_title():
    column = read("ano;vazão;obs\n2001,0;5;".encode() + b"\xff\n2002,0;6;\n", "vazão")
    assert (column.name, column.years) == ("vazão", (2001, 2002))


def test_missing_values_are_skipped_and_listed():
    column = read("year,x\n2001,1.5\n2002,\n2003,NA\n2004,-9999\n2005,2.5\n")
    assert (column.values, column.reading.skipped_lines) == ((1.5, 2.5), (3, 4, 5))


def test_a_row_of_nines_is_a_code_only_far_from_the_other_values():
    assert read(CLEAN + "2020;9999\n2021;-99\n").reading.skipped_lines == (27, 28)
    assert read(table(["flow"], [[x] for x in (800, 1200, 999, 950, 1400, 700)])).values[2] == 999


def test_a_doubtful_mark_is_refused_until_it_is_named():
    text = "ano;vazao\n2001;1.204\n2002;2.310\n"
    with pytest.raises(PipelineError, match=r"line 2.*1\.204 or 1204.*--decimal"):
        read(text)
    assert read(text, None, ",").values == (1204, 2310)


@pytest.mark.parametrize(
    "label", ["Total", "Total geral", "Média (mm)", "Desvio padrão", "MÁXIMO", "Std. dev.", "Média 1995-2019", "n"]
)
def test_a_summary_row_is_left_out_and_listed(label):
    column = read(CLEAN + f"{label};87,6\n")
    assert (column.values, column.years, column.reading.summary_lines) == (MAXIMA, YEARS, (27,))


def test_a_summary_is_told_from_a_remark():
    remarked = table(["Ano", "Pmax", "Obs"], [(y, x, "máximo" * (y == 2000)) for y, x in ROWS] + [("", 88, "Média")])
    assert read(remarked).values == MAXIMA
    undated = table(["Evento", "Pmax", "Tipo"], [("cheia", x, "max") for x in MAXIMA] + [("Soma total", 9, "max")])
    assert read(undated).values == MAXIMA


def test_a_bare_value_that_equals_the_mean_is_kept_with_a_warning():
    column = read(table(["Pmax"], [[x] for x in (*MAXIMA, round(np.mean(MAXIMA), 1))]))
    assert [(r.code, r.values) for r in column.reading.remarks] == [("equals_mean", {"line": "27"})]


@pytest.mark.parametrize(
    ("title", "spell"),
    [
        ("Ano", str),
        ("Ano hidrológico", lambda y: f"{y}/{(y + 1) % 100:02}"),
        ("Período", lambda y: f"{y}-{y + 1}"),
        ("ano", lambda y: f"{y % 100:02}"),
        ("Ano", lambda y: f"{y}*"),
        ("Ano", lambda y: f"{y // 1000}.{y % 1000:03}"),
        ("", str),
        ("Data", lambda y: f"{y % 28 + 1:02}/{y % 3 + 1:02}/{y}"),
        ("year", lambda y: f"{y}-12-31"),
    ],
)
def test_a_ranked_table_is_put_in_order_of_year(title, spell):
    column = read(table([title, "Pmax"], [(spell(y), x) for y, x in sorted(ROWS, key=lambda row: -row[1])]))
    assert (column.values, column.years, column.reordered) == (MAXIMA, YEARS, True)


def test_two_extremes_of_one_calendar_year_may_belong_to_two_water_years():
    rows = [(f"15/12/{y}" if y % 3 else f"15/01/{y + 1}", x) for y, x in ROWS]
    assert read(table(["Data", "Pmax"], rows)).values == MAXIMA


def test_one_town_can_be_chosen():
    assert read(TOWNS, where={"municipio": "um"}).values == MAXIMA


def test_towns_that_share_no_year_are_named():
    text = table(["Posto", "Ano", "Pmax"], [("Um" if y < 2005 else "Dois", y, x) for y, x in ROWS])
    assert codes(read(text)) == ["several_places"]


def test_a_copied_row_counts_once_and_a_mislabelled_year_keeps_its_value():
    copied, slipped = read(CLEAN + f"1995;{MAXIMA[0]}\n"), read(CLEAN.replace("2001;", "2000;"))
    assert (copied.values, codes(copied)) == (MAXIMA, ["copied_rows"])
    assert (slipped.values, codes(slipped)) == (MAXIMA, ["year_twice"])


def test_shorter_blocks_may_share_a_year():
    text = table(["year", "x"], [(2000 + i // 12, x) for i, x in enumerate(MAXIMA)])
    assert read(text, blocks_per_year=12).values == MAXIMA


@pytest.mark.parametrize("first", [1, 622, 2071])
def test_a_whole_record_may_lie_in_any_age(first):
    column = read(table(["year", "x"], enumerate(MAXIMA, first)))
    assert (column.years[0], codes(column)) == (first, [])


def test_an_old_flood_is_kept_with_a_warning():
    assert codes(read(table(["Ano", "Q"], [(1852, 300), *ROWS]))) == ["stray_year"]


def test_years_in_columns_make_each_row_a_series():
    assert read(table(["Estacao", *YEARS], [["VILA UM", *MAXIMA]])).values == MAXIMA
    assert read(table([f"X{year}" for year in YEARS], [MAXIMA])).years == YEARS
    assert read(WIDE, "vila b").values == MAXIMA[::-1]


def test_covariates_follow_their_rows():
    text = table(["ano", "x", "soi"], [(y, x, y % 7 - 3) for y, x in ROWS[::-1]])
    column = read(text, covariates=["soi", "year"])
    assert column.covariates == {"soi": tuple(y % 7 - 3 for y in YEARS), "year": YEARS}
    with pytest.raises(PipelineError, match="line 27, column 'soi': the covariate has no value"):
        read(text + "1994;70;\n", covariates=["soi"])


def test_too_many_values_are_refused_at_the_models_own_limit():
    assert MAX_BLOCKS == MAX_VALUES
    with pytest.raises(PipelineError, match="100,001 values, over the limit of 100,000"):
        read("x\n" + "1.5\n" * (MAX_VALUES + 1))


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (TABLE, "rain", "no column 'rain'; the columns are: Ano, Vazão máxima, Obs"),
        ("year,a,b\n2001,1,2\n", None, "--column"),
        ("year,x\n2001,12,5\n2002,13,1\n", "x", "both separator and decimal mark"),
        ("1.5\n2.5\n", None, "no header"),
        ("01/01/2019;1,5\n02/01/2019;2,5\n", None, "no header"),
        (CLEAN + ";2190\n", None, "line 27.*empty cell, not a year"),
        (CLEAN + "1995-2019;87\n", None, "line 27.*not a year"),
        (table(["x"], [[x] for x in (*MAXIMA, round(sum(MAXIMA), 1))]), None, "line 27.*total"),
        (CLEAN.replace("2001;", "9130;"), None, "line 8.*9130 cannot be right"),
        (CLEAN.replace("2001;", "1901;"), None, "line 8.*1901 cannot be right"),
        (CLEAN.replace("2019;", "219;"), None, "line 26.*219 cannot be right"),
        (CLEAN + "2005;1\n", None, r"repeated.*2005 \(lines 12 and 27\)"),
        (TOWNS, "Pmax", "repeated.*1995, 1996.*'Municipio' tells them apart.*--where"),
        (WIDE, None, "years run across the columns.*VILA A, VILA B"),
        (WIDE, "2019", "years run across the columns"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_refusal_names_its_cause(text, name, cause):
    with pytest.raises(PipelineError, match=cause):
        read(text, name)
