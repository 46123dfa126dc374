"""Files that hold several tables or several stations."""

import re
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.errors import PipelineError
from pipeline.sources.inmet.reader import read_contents
from tests.support import layouts
from tests.support.layouts import LAYOUTS, START, code_for

TMAX = [30.1, 34.6, 27.3]
FIRST, SECOND = [1.5, 2.5, 3.5], [61.5, 62.5, 63.5]
TABLES = [layout for layout in LAYOUTS if layout is not layouts.api]


def read(data, station=None):
    return read_contents(data if isinstance(data, bytes) else data.encode(), "joined.csv", station)


def values(*contents):
    return {
        (rows.site.code, rows.step, name, str(stamp)): value
        for rows in (rows for part in contents for rows in part.observations)
        for name, column in rows.columns.items()
        for stamp, value in zip(rows.time, column.tolist(), strict=True)
        if value == value
    }


def rain(contents):
    found = {}
    for (code, _, name, _), value in sorted(values(contents).items()):
        if name == "rain":
            found.setdefault(code, []).append(value)
    return found


def rows_of(text):
    return "".join(text.splitlines(keepends=True)[-3:])


@pytest.mark.parametrize("ending", ["\n", "", "\r\n\r\n", "\n\ufeff"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_two_stations_stay_apart(layout, ending):
    one, two = code_for(layout, 1), code_for(layout, 2)
    text = layout(one, FIRST, TMAX).rstrip("\n") + ending + layout(two, SECOND, TMAX)
    assert rain(read(text, station=one)) == {one: FIRST, two: SECOND}


def test_years_in_two_encodings_are_one_station():
    data = layouts.portal("Z001", FIRST, TMAX).encode("latin-1")
    data += layouts.portal("Z001", SECOND, TMAX, START + timedelta(days=365)).encode("utf-8-sig")
    assert (rain(read(data)), read(data).rows) == ({"Z001": FIRST + SECOND}, {"Z001": 6})


def test_downloads_that_name_no_station_join_if_they_do_not_disagree():
    first = layouts.website(None, FIRST, TMAX)
    later = layouts.website(None, SECOND, TMAX, START + timedelta(days=1)).replace(",", ".")
    assert rain(read(first + later + first, "Z001")) == {"Z001": FIRST + SECOND}
    with pytest.raises(PipelineError, match=r"line 2 and line 5 give different values.*several stations"):
        read(first + layouts.website(None, SECOND, TMAX), "Z001")


def test_one_corrected_row_is_noted():
    contents = read(layouts.bdmep("Z001", FIRST, TMAX) + "2021-03-14;9.5;34.6;\n")
    assert contents.notes == ["line 13 and line 15 give different values for 2021-03-14 00:00; the later row is used"]


@pytest.mark.parametrize("title", ["ESTACAO", "Código", "CODIGO (WMO)", "posto", ""])
def test_a_column_of_codes_is_found_by_its_title_or_its_cells(title):
    text = f"cod_ibge;{title};Data;Hora;Chuva\n5208707;z001;2021-03-13;0;1,5\n5208707;Z002;2021-03-13;0;61,5\n"
    assert (rain(read(text)), read(text).unread) == ({"Z001": [1.5], "Z002": [61.5]}, ["cod_ibge"])


EXPORT, OTHER = layouts.bdmep("Z001", FIRST, TMAX), layouts.bdmep("Z002", SECOND, TMAX)
COPY = layouts.base_dos_dados("Z001", FIRST, TMAX) + rows_of(layouts.base_dos_dados("Z002", SECOND, TMAX))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (EXPORT + OTHER.replace("62.5", "wet"), "line 27, column 'PRECIP.*'wet' is not a number"),
        (EXPORT + OTHER.replace("Diaria", "Mensal"), "the table at line 25: this is a monthly"),
        (EXPORT + rows_of(OTHER), "line 12 and line 15 give different values"),
        (EXPORT + "Total\n" + "\n".join(OTHER.splitlines()[10:]), "line 12 of an earlier table and line 17"),
        (EXPORT + "Codigo Estacao: Z002\n2021-03-16;61.5;30.1;\n", "line 15 names another station"),
        (EXPORT + OTHER.replace("Codigo Estacao: Z002\n", ""), "the table at line 24: the file names no station"),
        (COPY.replace("Z002", "", 1), "line 5, column 'id_estacao': '' is not a station code"),
        (COPY.replace("Z001", "Anápolis").replace("Z002", "Goiânia"), "'id_estacao' names several stations"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_told_apart_is_refused_by_line(text, cause):
    with pytest.raises(PipelineError, match=cause):
        read(text)


@st.composite
def decorated(draw, text):
    """The file with its rows and columns in any order, and with what people add. Says if it added a summary row."""
    lines = text.splitlines()
    at = next(index for index, line in enumerate(lines) if re.search("Data( Medicao)?[;,]|,data,", line))
    separator = ";" if ";" in lines[at] else ","
    table = [lines[at], *draw(st.sampled_from([list, sorted, reversed]))(lines[at + 1 :])]
    if draw(st.booleans()):
        table[1:] = draw(st.permutations(table[1:]))
    if '"' not in text:
        order = draw(st.permutations(range(table[0].rstrip(";").count(separator) + 1)))
        table = [separator.join(line.split(separator)[index] for index in order) for line in table]
    if draw(st.booleans()):
        table = [f"{'Obs' if index == 0 else 'ok'}{separator}{line}" for index, line in enumerate(table)]
    extras = draw(st.lists(st.sampled_from(["", "# checked", "Fonte: INMET", table[0], table[1]]), max_size=2))
    for extra in extras:
        table.insert(draw(st.integers(2, len(table))), extra)
    if summed := draw(st.integers(0, 9)) == 5:
        table.append(separator.join(["Total", *["99"] * table[0].count(separator)]))
    text = "\n".join([*draw(st.sampled_from([[], ["Dados para o relatório", ""]])), *lines[:at], *table, ""])
    text = text.replace(" UTC", draw(st.sampled_from([" UTC", "\xa0UTC"])))
    return text.replace("\n", draw(st.sampled_from(["\n", "\r\n"]))), summed


@pytest.mark.slow
@given(st.data())
@settings(max_examples=150)
def test_joined_reordered_and_decorated_files_give_the_clean_values(data):
    clean, parts, summed = [], [], False
    for part in range(data.draw(st.integers(1, 3))):
        layout = data.draw(st.sampled_from(TABLES))
        depths = [100 * part + row + 0.2 for row in range(data.draw(st.integers(2, 6)))]
        # Parts have either their own station or their own year.
        number, start = data.draw(st.sampled_from([(part + 1, START), (9, START.replace(year=2015 + part))]))
        clean.append(layout(code_for(layout, number), depths, [30.5] * len(depths), start))
        text, has_total = data.draw(decorated(clean[-1]))
        parts.append(text)
        summed |= has_total
    joined = "".join(parts).encode(data.draw(st.sampled_from(["utf-8", "cp1252", "utf-16"])))
    if summed:
        with pytest.raises(PipelineError, match=r"line \d+.*(is not a (date|number|whole hour)|cells)"):
            read(joined)
    else:
        assert values(read(joined)) == values(*map(read, clean))
