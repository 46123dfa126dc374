import doctest
import inspect
import pickle
import pydoc
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pipeline
from pipeline import analyse_series, fit, fit_network, fit_peaks
from tests.support.own_data import MAXIMA, YEARS, rain

FUNCTIONS = [name for name in pipeline.__all__ if inspect.isfunction(getattr(pipeline, name))]
FITS = {
    "Fit": lambda: fit(MAXIMA, "gev"),
    "PeaksFit": lambda: fit_peaks(rain(), 25),
    "CovariateFit": lambda: fit(MAXIMA, "gev", covariates={"year": YEARS}),
}
NETWORK = pd.DataFrame({"station": np.arange(180) % 12, "year": 2005 + np.arange(180) // 12}).assign(
    latitude=lambda t: -22 + t.station % 4 / 2,
    longitude=lambda t: -44 + t.station // 4 / 2,
    rain=np.random.default_rng(0).gumbel(70, 20, 180),  # Synthetic.
)
WARMING = (rain("1981-01-01") / 20 + np.linspace(30, 31, 11688)).rename("tmax")
RESULTS = FITS | {
    "bg": lambda: fit(MAXIMA, "bg"),
    "monthly minima": lambda: fit(MAXIMA, minima=True, blocks_per_year=12),
    "place": lambda: fit_network(NETWORK).at(-21.3, -43.6),
    "series, by gumbel": lambda: analyse_series(rain(seed=1)),
    "series, by peaks": lambda: analyse_series(rain("2009-01-01"), threshold=20),
    "series, by trend": lambda: analyse_series(WARMING),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_gives_the_same_levels_as_numbers_as_a_table_and_as_a_chart(kind):
    result = pickle.loads(pickle.dumps(RESULTS[kind]()))
    table = result.to_frame().query("advised")
    assert not kind.startswith("series") or kind == f"series, by {result.advised}"
    assert result.return_level(table.period_years) == pytest.approx(table.level.to_numpy(), rel=1e-9)
    assert result.return_period(result.return_level([[7, 300]])) == pytest.approx(np.array([[7, 300]]), rel=1e-3)
    assert isinstance(result.return_level(7), float) and isinstance(result.return_period(80), float)
    ends = [tuple(line.get_xydata()[-1]) for line in result.plot(Figure().subplots()).lines]
    assert pytest.approx((100, table.level.iloc[-1])) in ends


def test_a_series_with_no_model_says_why_it_has_no_level():
    result = analyse_series(rain("2009-01-01"))
    with pytest.raises(ValueError, match=re.escape(result.advice)):
        result.return_level(10)


@pytest.mark.parametrize("kind", FITS)
def test_every_fit_shows_and_saves_the_same_levels(kind):
    result = FITS[kind]()
    assert isinstance(result, getattr(pipeline, kind))
    level = float(result.return_level(100))
    assert result.plot(Figure().subplots(), kind="qq").has_data()
    assert f"100 y: {level:.5g}" in repr(result)
    assert f"<b>{level:.1f}</b>" in result._repr_html_() and f"<b>{level:.1f}</b>" in result.to_html()


def test_levels_move_with_the_covariates_that_are_given():
    result = FITS["CovariateFit"]()
    later, last = result.to_frame(at={"year": 2029}), result.to_frame()
    assert (later.level - last.level).tolist() == pytest.approx([10 * result.params["mu_year"]] * 6)
    assert (later.at_year[0], last.at_year[0]) == (2029, 2019)
    assert result.plot(Figure().subplots(), at={"year": 2029}).lines[0].get_ydata()[-1] == later.level.iloc[-1]


def test_plotting_without_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"inmet-extremes\[plot\]"):
        fit(MAXIMA).plot()


def test_the_rate_of_peaks_allows_for_gaps_and_a_separation_joins_days():
    series = rain().mask(lambda s: s.index.year < 2004).sample(frac=1, random_state=0)
    result, above = fit_peaks(series, 20), series[series > 20].sort_index()
    assert result.rate == pytest.approx(above.size / (series.count() / 365.25))
    assert result.events.to_dict() == above.to_dict()
    storms = (above.index.to_series().diff() > pd.Timedelta(days=2)).cumsum()
    assert fit_peaks(series, 20, separation=2).events.tolist() == above.groupby(storms).max().tolist()
    assert result.plot(Figure().subplots(), kind="mean_excess").has_data()


@pytest.mark.parametrize("naive", [False, True])
def test_hourly_peaks_survive_the_changes_of_the_clock(naive):
    hours = rain(last="2003-12-31 23:00", freq="h", tz="America/Sao_Paulo") + np.linspace(0, 0.01, 26280)
    result = fit_peaks(hours.tz_localize(None) if naive else hours, 40)
    assert (result.n, result.years) == ((hours > 40).sum(), pytest.approx(3, abs=0.01))


def test_englands_rain_gives_the_textbooks_peaks(shared):
    series = pd.read_csv(shared / "brought/england_daily_rain.csv", index_col=0, parse_dates=True).rain_mm
    result = fit_peaks(series, threshold=30, separation=0)
    assert (result.n, result.params) == (152, pytest.approx({"sigma": 7.440, "xi": 0.1845}, abs=5e-4))
    last = result.to_frame().iloc[-1]
    assert last.level == pytest.approx(106.3, abs=0.05)
    assert [last.lower, last.upper] == pytest.approx([80.9, 185.0], rel=0.005)


@pytest.mark.parametrize(("columns", "loglik"), [(["year"], 49.913), (["year", "soi"], 53.899)])
def test_fremantle_gives_the_textbooks_likelihoods(shared, columns, loglik):
    table = pd.read_csv(shared / "classic/fremantle.csv")
    assert fit(table.sea_level_m, "gev", covariates=table[columns]).loglik == pytest.approx(loglik, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_is_documented_and_its_example_holds(name):
    function = getattr(pipeline, name)
    assert name in dir(pipeline)
    assert all(f"{title}\n" in function.__doc__ for title in ("Parameters", "Returns", "Examples"))
    assert [p for p in inspect.signature(function).parameters if p not in function.__doc__] == []
    names = inspect.unwrap(function).__globals__ | {name: function}
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(function), names, name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


def test_help_shows_every_function():
    shown = pydoc.render_doc(pipeline, renderer=pydoc.plaintext)
    assert [name for name in FUNCTIONS if f"    {name}(" not in shown] == []


@pytest.mark.slow
def test_importing_the_package_and_listing_it_loads_no_library():
    code = "import sys, pipeline; dir(pipeline); print({'numpy', 'pandas', 'numba', 'prefect'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
