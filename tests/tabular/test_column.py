import pytest
from hypothesis import given

from pipeline.errors import PipelineError
from pipeline.tabular.column import read_column
from tests.support.resaved import forms, resave

VALUES = (81.4, 102.0, -0.5, 67.25, 1204.6, 93.8)
TABLE = "Ano;Vazão máxima;Obs\n" + "".join(f"{2001 + i};{value};ok\n" for i, value in enumerate(VALUES))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "maxima.csv"

    def read(content, *arguments):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_column(path, *(arguments or [None]))

    return read


@given(forms)
def test_a_resaved_table_reads_the_same(read, form):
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
    ],
)
def test_the_only_column_needs_no_name(read, text, values):
    assert read(text).values == values


def test_years_may_be_written_as_decimals_and_a_stray_byte_spoils_no_title(read):
    column = read("ano;vazão;obs\n2001,0;5;".encode() + b"\xff\n2002,0;6;\n", "vazão")
    assert (column.name, column.years) == ("vazão", (2001, 2002))


def test_missing_values_are_skipped_and_listed(read):
    column = read("year,x\n2001,1.5\n2002,\n2003,NA\n2004,-9999\n2005,2.5\n")
    assert (column.values, column.skipped_lines) == ((1.5, 2.5), (3, 4, 5))


def test_a_doubtful_mark_is_refused_until_it_is_named(read):
    text = "ano;vazao\n2001;1.204\n2002;2.310\n"
    with pytest.raises(PipelineError, match=r"maxima\.csv: line 2.*1\.204 or 1204.*--decimal"):
        read(text)
    assert read(text, None, ",").values == (1204, 2310)


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (TABLE, "rain", "no column 'rain'; the columns are: Ano, Vazão máxima, Obs"),
        (TABLE, None, "--column"),
        (TABLE + "Total;1548.55;\n", "Vazão máxima", "line 8 is a total"),
        ("year,x\n2001,12,5\n2002,13,1\n", "x", "both separator and decimal mark"),
        ("1.5\n2.5\n", None, "no header"),
    ],
)
def test_a_refusal_names_its_cause(read, text, name, cause):
    with pytest.raises(PipelineError, match=cause):
        read(text, name)
