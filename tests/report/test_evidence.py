import numpy as np
import pandas as pd
import pytest

from pipeline.analysis.samples import Finding
from pipeline.report.sparkline import sparkline
from tests.support.data import daily_export, publish, quick_settings, site, store
from tests.support.shared_weather import on, weather

YEAR = on("2016-01-01", "2016-12-31")


def test_the_station_and_its_neighbours_share_one_scale_and_break_at_their_gaps():
    days = tuple(f"2020-07-0{day}" for day in (1, 2, 3))
    lines = {"implied": (8.0, 2.0, None), "low": (7.0, 0.0, None), "high": (9.0, 5.0, None)}
    finding = Finding("missed", "censored", *[days[1]] * 3, None, 2.0, days, (10.0, None, 5.0), (False,) * 3, **lines)
    plot = sparkline(finding)
    assert (plot.low, plot.high, plot.missed) == (0, 10, 149)
    assert (plot.path, plot.implied) == ("M44.0 8.0h0M254.0 36.0h0", ("44.0 19.2 149.0 52.8",))
    assert plot.band == ("44.0 24.8 149.0 64.0 149.0 36.0 44.0 13.6",)


def export(number, columns):
    given = {name: lambda *_, name=name: columns[name] for name in ("rain", "tmax", "tmin")}
    return daily_export(site(number), range(2010, 2020), **given)


@pytest.mark.slow
def test_the_page_and_the_table_give_each_decision_or_say_that_the_neighbours_are_too_few(workspace):
    columns = weather(1)
    columns["tmax"][on("2014-01-20")] += 9
    columns["tmin"][YEAR & (columns["tmin"] < np.min(columns["tmin"][YEAR]) + 2)] = np.nan
    columns["rain"][on("2012-01-01", "2012-03-31")] = np.arange(91) % 10 == 0
    settings = quick_settings(
        select={"stations": ["Z001"]}, variables=["rain", "tmax", "tmin"], blocks={"start_month": 1}
    )

    def page():
        publish(workspace, settings)
        return next(workspace.root.glob("reports/**/Z001.html")).read_text(encoding="utf-8")

    store(workspace, export(1, columns))
    assert page().count("Too few neighbours") == 3
    store(workspace, *(export(number, weather(number)) for number in (2, 3, 4)))
    text = page()
    assert "Too few neighbours" not in text
    assert f"On 20 Jan 2014 it reads {columns['tmax'][on('2014-01-20')][0]:.1f} °C, and the neighbours imply" in text
    for words in ("(Z004), allowing for", "fitted as an estimate of", "caught far too little", "<polygon"):
        assert words in text
    maxima = pd.read_csv(next(workspace.root.glob("reports/**/maxima.csv")))
    censored = maxima[maxima.censored & maxima.used]
    assert censored[["variable", "value"]].to_numpy().tolist() == [["tmin", np.nanmin(columns["tmin"][YEAR])]]
