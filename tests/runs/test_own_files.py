"""Synthetic rain and flow in the layouts that people hold them in, each against the series that it was made from."""

import gzip

import numpy as np
import pandas as pd
import pytest

from pipeline.analysis.own.requests_and_results import Question
from pipeline.errors import PipelineError
from pipeline.report.language import language
from pipeline.report.own import words
from pipeline.runs.own_file import analyse_own, read_own
from pipeline.settings import load_settings
from pipeline.tabular.numbers import missing_codes
from pipeline.tabular.own.column import Wanted
from tests.support.own_data import MAXIMA, YEARS, daily_table, funceme, hidroweb, rain, table
from tests.support.workbooks import ods, zipped

RAIN = rain(last="2008-12-31")
SHORT = RAIN[:"2002"]
MONTHS = ["jan.", "fev.", "mar.", "abr.", "mai.", "jun.", "jul.", "ago.", "set.", "out.", "nov.", "dez."]
SETTINGS = load_settings(blocks={"start_month": 1}, fit={"replicates": 100})


@pytest.fixture
def read(tmp_path):
    def run(content, name=None, **wanted):
        (path := tmp_path / "own").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_own(path, Wanted(name, **wanted))

    return run


def analysed(column, **asked):
    result = analyse_own(column, SETTINGS, Question(**asked))
    for t in map(language, ("en", "pt")):
        assert "{" not in " ".join([words.headline(t, result, SETTINGS), *words.warnings(t, result)])
    return result, {notice.code: notice.values for notice in result.analysis.warnings}


def same(column, series):
    order = np.argsort(column.time)
    return np.array_equal(column.time[order], series.index) and np.allclose(column.values[order], series)


def months_of(series, filler):
    """Each month's first day, and its 31 cells."""
    return [(first, [*days, *[filler] * (31 - days.size)]) for first, days in series.resample("MS")]


def form_of(series, year, dry=0):
    """A row for each day of the month."""
    cells = np.array([days for _, days in months_of(series[str(year)], "")], object).T
    return [[day, *(dry if x == 0 else x for x in row)] for day, row in enumerate(cells, 1)]


def in_funceme(series):
    return funceme([(x.year, x.month, dict(enumerate(days, 1))) for x, days in months_of(series, 888.0)])


def in_hidroweb(series, status=lambda first: 1):
    months = months_of(series, "")
    return hidroweb([(1, f"{x:%d/%m/%Y}", {i: (v, status(x)) for i, v in enumerate(days, 1)}) for x, days in months])


@pytest.mark.parametrize("plain", [False, True])
def test_funcemes_codes_are_never_rain_even_beside_a_slip_of_the_pen(read, plain):
    series, unread = RAIN.copy(), pd.to_datetime(["2003-11-20", "2003-11-21", "2006-08-03"])
    series["2004-03-05"], series[unread] = 640.0, 999.0
    cells = [(x.year, x.month, day, v) for x, days in months_of(series, 888.0) for day, v in enumerate(days, 1)]
    column = read(table(["ano", "mes", "dia", "chuva"], cells) if plain else in_funceme(series))
    assert same(column, series.drop(unread))
    if not plain:
        assert column.reading.skipped_lines == (36, 69)
        assert analysed(column)[1]["coded_days"] == {"n": 3, "value": 999, "days": "2003-11-20, 2003-11-21, 2006-08-03"}


@pytest.mark.parametrize(
    ("series", "code"), [((SHORT / 25.4).round(2), 99.99), (SHORT + 22, -999999), (SHORT / 3, 99.9), (SHORT, 8888)]
)
def test_other_codes_are_skipped_and_listed(read, series, code):
    coded = series.copy()
    coded.iloc[[5, 6, 300]] = code
    column = read(daily_table(coded))
    assert same(column, series.drop(series.index[[5, 6, 300]])) and column.reading.skipped_lines == (7, 8, 302)


@pytest.mark.parametrize(
    "values",
    [[995, 996, 996, 995, 997, 998, 999, 999, 999], [95, 96, 97, 96, 95, *[99.9] * 9], [31, 40, 35, 44, 38, 99.9],
     [300, 450, 620, 888, 510, 999, 730]],
)  # fmt: skip
def test_measurements_that_look_like_codes_stay(values):
    assert not missing_codes(np.array(values, float)).any()


def test_a_record_of_little_but_codes_keeps_none():
    assert missing_codes(np.array([0, *[999.0] * 27, 888, 888, 888])).tolist() == [False] + [True] * 30


def quickening():
    """Hourly at 20 past, and every ten minutes through the storms of 12 days in 20."""
    series = pd.Series(0.0, pd.date_range("2025-01-01 00:20", periods=480, freq="h"))
    for day in range(1, 13):
        storm = pd.Series(0.1 * day * np.arange(1, 43), pd.date_range(f"2025-01-{day} 13:10", periods=42, freq="10min"))
        series = storm.round(1).combine_first(series)
    return series


def test_readings_that_quicken_in_rain_are_added_up_by_clock_hour(read):
    series = quickening()
    result, said = analysed(read(table(["datahora", "valorMedida"], series.items())), threshold=1)
    wettest = series.resample("h", closed="right").sum().max()
    assert result.series.blocks[0].extreme.value == pytest.approx(wettest)
    assert said["clock_hours"] == pytest.approx({"minutes": 10, "wettest": wettest, "reading": series.max()})


def test_the_dry_days_of_such_a_gauge_are_observed(read):
    result, _ = analysed(read(table(["datahora", "valorMedida"], quickening().items())), daily="sum", threshold=5)
    assert (round(result.peaks.years * 365.25), result.peaks.model.n) == (20, 12)


def test_daily_totals_followed_by_hours_are_not_pooled_in_silence(read):
    hours = (rain("2003-01-01", "2003-12-31 23:00", "h") / 10).round(1)
    column = read(table(["data", "chuva"], pd.concat([SHORT, hours]).items()))
    result, said = analysed(column)
    assert said["pace_changes_summed"] == {"before": "24 h", "after": "1 h", "when": "2003-01"}
    assert result.values == pytest.approx([*SHORT.resample("YS").max(), hours.resample("D").sum().max()])
    assert "pace_changes" in analysed(column, daily="max")[1]
    assert not any("pace" in code for code in analysed(read(table(["data", "chuva"], hours.items())))[1])


def test_hidrowebs_dry_days_count_where_no_status_was_filled_in(read):
    assert same(read(in_hidroweb(SHORT, lambda first: first.year % 2)), SHORT)


def test_a_hidroweb_month_of_unflagged_zeros_is_dry_only_if_its_total_is_real(read):
    zeros = dict.fromkeys(range(1, 32), (0, 0))
    text = hidroweb([(1, "01/01/2001", zeros), (1, "01/03/2001", zeros)])
    text = text.replace("TipoMedicaoChuvas;Maxima", "TotalStatus;Total").replace("01/01/2001;1;", "01/01/2001;1;0")
    assert same(read(text), SHORT["2001-01"] * 0)


@pytest.mark.parametrize(("word", "shift", "unit"), [("Vazao", 3, "m³/s"), ("Cota", -5, "cm")])
def test_hidrowebs_flows_and_stages_are_read(read, word, shift, unit):
    column = read(in_hidroweb(SHORT + shift).replace("Chuva", word))
    assert same(column, SHORT + shift) and column.unit == unit
    assert analysed(column)[0].given[0].code == "hidroweb_river"


@pytest.mark.parametrize(("factor", "digits", "code"), [(7, 0, "rain_in_tenths"), (1 / 25.4, 2, "rain_in_inches")])
def test_rain_in_another_unit_gets_a_warning_and_no_depths(read, factor, digits, code):
    series = (RAIN * factor).round(digits)
    result, said = analysed(read(daily_table(series).replace("chuva", "PRCP")))
    assert said[code]["most"] == series.max() and result.analysis.advice and not result.curves


def test_rain_gets_its_depths_or_the_reason_why_not(read):
    power = table(["YEAR", "DOY", "PRECTOTCORR"], zip(RAIN.index.year, RAIN.index.day_of_year, RAIN, strict=True))
    across = table(["ano", "mes", *range(1, 32)], [[x.year, x.month, *days] for x, days in months_of(RAIN, "")])
    assert all(analysed(column)[0].curves for column in (read(power), read(across, "chuva"), read(in_funceme(RAIN))))
    result, said = analysed(read(across))
    assert "perhaps_rain" in said and not result.curves


@pytest.mark.parametrize("titled", [False, True])
def test_a_sheet_for_each_year_is_one_daily_series(read, titled):
    def sheet(year):
        foot = [["Total", *range(12)], ["Dias de chuva", *range(12)], ["", "Primeiro semestre:"]]
        return [[f"Chuva em {year}" if titled else "Chuva"], ["Dia", *MONTHS], *form_of(SHORT, year), *foot]

    book = ods({f"Plan{year % 10}" if titled else year: sheet(year) for year in (2002, 2001)})
    assert same(column := read(book), SHORT) and column.name == "chuva" and not column.reading.remarks
    with pytest.raises(PipelineError, match="the days run down the rows and the months across the columns"):
        read(book, "mar.")


def test_a_years_form_is_refused_by_sheet_and_by_its_own_column(read):
    rows = [["Dia", *MONTHS], *form_of(SHORT, 2001)]
    with pytest.raises(PipelineError, match="its year is not given"):
        read(ods({"Plan1": rows}))
    with pytest.raises(PipelineError, match=r"sheet 2002: line 2, column 'jan\.': 'muito' is not a number"):
        read(ods({2001: rows, 2002: [rows[0], [1, "muito", *rows[1][2:]], *rows[2:]]}))


def test_low_levels_that_pass_zero_are_warned_of(read):
    flows = np.random.default_rng(0).exponential(1.5, len(YEARS)).round(2)
    for shift, warned in ((0, True), (100, False), (-1, False)):
        column = read(table(["ano", "vazao"], zip(YEARS, flows + shift, strict=True)))
        assert ("levels_below_zero" in analysed(column, minima=True)[1]) == warned


def test_a_zip_of_one_file_is_that_file(read):
    export = in_hidroweb(SHORT)
    packed = zipped({"chuvas.csv": export, "__MACOSX/._chuvas.csv": ""})
    assert all(same(read(x), SHORT) for x in (packed, zipped({"a.zip": packed}), gzip.compress(export.encode())))
    with pytest.raises(PipelineError, match=r"holds 2 files \(chuvas.csv, cotas.csv\)"):
        read(zipped({"chuvas.csv": export, "cotas.csv": export}))


def test_an_ods_is_read_whatever_its_empty_cells_and_comments(read):
    blank = '<table:table-cell table:number-columns-repeated="16000"/>'
    title = "<table:table-cell><office:annotation><text:p>1</text:p></office:annotation><text:p>chuva</text:p>"
    foot = f'<table:table-row table:number-rows-repeated="1000000">{blank}</table:table-row>'
    rows = [["ano", title + "</table:table-cell>", blank], *zip(YEARS, MAXIMA, strict=True)]
    column = read(ods({"A": [*rows, foot]}))
    assert (column.name, column.years, column.values) == ("chuva", YEARS, MAXIMA)
    with pytest.raises(PipelineError, match="over the limit"):
        read(ods({"A": [*rows, foot.replace("/>", ' office:value="1"/>')]}))


@pytest.mark.parametrize(("spelling", "filler"), [("%m/%Y", "---"), ("%m/%Y", ""), ("%b/%Y", "-"), ("%d/%m/%Y", "")])
def test_a_row_of_days_may_be_dated_by_one_cell(read, spelling, filler):
    rows = [[901, first.strftime(spelling), *days, 1.5] for first, days in months_of(SHORT, filler)]
    column = read(table(["Código", "Mês/Ano", *range(1, 32), "Total"], rows))
    assert same(column, SHORT) and not column.reading.skipped_lines


def test_dashes_are_named_and_may_be_taken_as_dry_days(read):
    text = table(["dia", *MONTHS, "ano"], [[*row, year] for year in (2001, 2002) for row in form_of(SHORT, year, "-")])
    assert analysed(read(text))[1]["dashes"] == {"n": (SHORT == 0).sum()}
    assert same(read(text, dash_is_zero=True), SHORT)


def test_months_may_be_titled_by_number(read):
    totals = SHORT.resample("MS").sum()
    rows = [[year, *totals[str(year)]] for year in (2001, 2002)]
    assert same(read(table(["Ano", *(f"{month:02}" for month in range(1, 13))], rows)), totals)


def test_months_in_reverse_stay_in_their_rows_year(read):
    totals = SHORT.resample("MS").sum()
    assert same(
        read(table(["Ano", *MONTHS[::-1]], [[year, *totals[str(year)][::-1]] for year in (2001, 2002)])), totals
    )


def test_columns_may_be_set_apart_by_spaces(read):
    text = "ano mes dia chuva\n" + "".join(f"{day:%Y %m %d} {value}\n" for day, value in SHORT.items())
    assert same(read(text), SHORT)
    with pytest.raises(PipelineError, match="line 732 has 3 cells between spaces"):
        read(text + "2003 1 4.5\n")
    readings = rain(last="2001-01-03", freq="15min")
    lines = (f"{time:%d/%m/%Y  %H:%M:%S}{value:14.1f}{99:7.1f}\n" for time, value in readings.items())
    aligned = "Estação: Synthetic\n\nDia         Hora      HBV   15 min   01 h\n" + "".join(lines)
    assert same(read(aligned, "15 min"), readings)


def test_the_time_of_a_daily_reading_may_be_blank(read):
    rows = [[f"{day:%Y%m%d}", value, "" if day.day == 9 else "7:00"] for day, value in SHORT.items()]
    assert same(read(table(["data", "chuva", "hora"], rows)), SHORT)


def test_a_loggers_rows_of_units_are_passed_over(read):
    head = '"TOA5","SYNTHETIC","CR1000","1"\n"TIMESTAMP","RECORD","Chuva_Tot"\n"TS","RN","mm"\n"","","Tot"\n'
    assert same(read(head + "".join(f'"{day}",0,{value}\n' for day, value in SHORT.items()), "Chuva_Tot"), SHORT)
