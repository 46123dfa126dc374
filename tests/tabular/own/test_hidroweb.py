import pandas as pd
import pytest

from pipeline.errors import PipelineError
from pipeline.tabular.own.hidroweb import hidroweb_grid, read_hidroweb
from pipeline.tabular.sheets import texts
from tests.support.own_data import hidroweb

RAW = (1, "01/02/2001", {3: ("450,0", 1), 4: ("12,0", 1)})
CHECKED = (2, "01/02/2001", {3: ("45,0", 2), 4: ("", 0)})
MARCH = (1, "01/03/2001", {9: ("", 0), 10: ("0,0", 0), 11: ("180,5", 4), 31: ("7,5", 1)})


def read(text, where=None):
    data = text if isinstance(text, bytes) else text.encode("latin-1")
    column = read_hidroweb(hidroweb_grid(texts(data)), None, where or {}, None)
    return column, pd.Series(column.values, column.time)


@pytest.mark.parametrize("months", [[RAW, CHECKED, MARCH], [MARCH, CHECKED, RAW]])
def test_a_checked_month_wins_whole_and_an_accumulated_total_is_a_gap(months):
    column, days = read(hidroweb(months))
    assert days[days > 0].to_dict() == {pd.Timestamp("2001-02-03"): 45, pd.Timestamp("2001-03-31"): 7.5}
    absent = pd.date_range("2001-02-01", "2001-03-31").difference(days.index)
    assert absent.strftime("%m-%d").tolist() == ["02-04", "03-09", "03-10", "03-11"]
    assert column.accumulated == (("2001-03-11", 180.5),)


def test_two_joined_stations_are_refused_until_one_is_chosen():
    joined = hidroweb([RAW]) + hidroweb([MARCH], code="654321")
    with pytest.raises(PipelineError, match="stations 123456, 654321; choose with --where"):
        read(joined)
    assert read(joined, {"EstacaoCodigo": "654321"})[1].max() == 7.5


@pytest.mark.parametrize("name", ["2042027_Chuvas.csv", "chuvas_C_01943011.csv"])
def test_the_days_of_a_real_export_reach_the_monthly_maxima_that_ana_states(shared, name):
    text = (shared / "ana" / name).read_bytes()
    column, days = read(text)
    lines = [line.replace('"', "").split(";") for line in text.decode("latin-1").splitlines() if line[:1].isdigit()]
    stated = {pd.to_datetime(row[2], dayfirst=True): row[4] for row in sorted(lines, key=lambda row: row[1])}
    summed = {day[:7] for day, _ in column.accumulated}
    stated = {month: float(x.replace(",", ".")) for month, x in stated.items() if x and f"{month:%Y-%m}" not in summed}
    assert len(stated) > 300
    assert days.resample("MS").max()[list(stated)].to_dict() == pytest.approx(
        stated, abs=0.051
    )  # ANA rounds to tenths.
