import tracemalloc
from datetime import datetime, time

import pytest

from pipeline.errors import PipelineError
from pipeline.tabular.limits import check_size
from pipeline.tabular.sheets import candidate_tables, texts
from tests.support.workbooks import cells_of, xls, xlsx

MAXIMA = cells_of([["year", "level"], *([1990 + i, 100 + i] for i in range(30))])
ROWS = [(i + 2, [str(1990 + i), str(100 + i)]) for i in range(30)]


def rows(data):
    (text,) = texts(data)
    table = next(candidate_tables(text, lambda cells: "year" in cells))
    return [(line, [cell for cell in cells if cell]) for line, cells in table.rows()]


@pytest.mark.parametrize("corner", [(1_048_575, 16_383), (1_048_575, 1), (5, 16_383)])
def test_a_formatted_empty_cell_adds_nothing(corner):
    assert texts(xlsx(MAXIMA | {corner: None})) == texts(xlsx(MAXIMA))


@pytest.mark.slow
@pytest.mark.parametrize(("write", "corner"), [(xlsx, (200_000, 16_383)), (xls, (65_535, 255))])
def test_a_lone_far_cell_keeps_its_line_and_costs_little(write, corner):
    data = write(MAXIMA | {corner: "note"})
    assert rows(data) == [*ROWS, (corner[0] + 1, ["note"])]
    tracemalloc.start()
    texts(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_an_old_workbook_gives_its_dates_hours_and_numbers():
    (text,) = texts(xls(cells_of([["Precipitação", datetime(2021, 2, 3), time(13), 7, 1.234]])))
    title, day, hour, whole, decimal = text.strip().split(";")
    assert (title, day, hour, whole, float(decimal)) == ("Precipitação", "2021-02-03T00:00:00", "13:00", "7", 1.234)


@pytest.mark.parametrize("write", [xls, xlsx])
def test_a_cut_workbook_is_called_damaged(write):
    with pytest.raises(PipelineError, match="damaged"):
        texts(write(MAXIMA)[:1500])


def test_a_table_in_a_web_page_is_read():
    body = "".join(f"<tr>\n<td>{year}</td><td><b>{level}</b>&nbsp;</td></tr>" for _, (year, level) in ROWS)
    page = f"<html><style>td {{}}</style><table><tr><th>year<th>level</tr>{body}</table></html>"
    assert rows(page.encode()) == ROWS


def test_a_refusals_two_figures_differ():
    with pytest.raises(PipelineError, match="200,000,001 bytes, over the limit of 200,000,000 bytes"):
        check_size(200_000_001, 200_000_000, "the file")
    with pytest.raises(PipelineError, match="250 MB, over the limit of 200 MB"):
        check_size(250_000_000, 200_000_000, "the file")
