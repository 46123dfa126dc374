"""The advice and its warnings, from yearly extremes that are given outright."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pipeline.analysis.network.fitting import build_network, network_site
from pipeline.analysis.samples import Block, Event, Review, Series, StationExtremes
from pipeline.analysis.series.regional_pool import maxima_of
from pipeline.analysis.station import analyse_station
from pipeline.analysis.summary import StationSummary, summarise
from pipeline.errors import PipelineError
from pipeline.report.language import language
from pipeline.serialise import from_json, to_json
from pipeline.series import SERIES
from pipeline.store.descriptions import Station
from pipeline.warming import global_warming
from tests.support.data import quick_settings

FIT = {"replicates": 100, "models": ["gumbel"]}
SETTINGS = quick_settings(fit=FIT)


def spread_out(law, n=15, seed=0):
    """A sample with exactly the law's shape, in a random order."""
    return np.random.default_rng(seed).permutation(law.ppf((np.arange(n) + 0.5) / n))


def station(variable, values, number=0, reviews=(), **changes):
    blocks = tuple(
        Block(f"{year}-01-01", f"{year}-12-31", Event(f"{year}-06-01", float(value)), 1.0, 1.0, None, False)
        for year, value in enumerate(values, 2024 - len(values))
    )
    record = max((block.extreme for block in blocks), key=lambda x: SERIES[variable].sign * x.value, default=None)
    series = Series(SERIES[variable], blocks, 1.0, 1, (), record, "", (), {}, (0, 0, 0), reviews, ())
    place = Station(
        f"Z{number:03}",
        "SYNTHETIC",
        "MS",
        -20 - number % 4 * 0.3,
        -55 + number * 0.1,
        400.0,
        "",
        "",
        (),
        "",
        "synthetic",
    )
    return StationExtremes(replace(place, **changes), "year", (series,), {}, ())


def others(variable="rain", law=None, count=12, drift=0.0, years=15):
    law = law or stats.gumbel_r(80, 20)
    return [
        station(variable, law.rvs(years, random_state=i) + drift * np.arange(years), i) for i in range(1, count + 1)
    ]


def analysed(own, around=(), settings=SETTINGS):
    variable = own.series[0].variable
    networks = {variable: build_network(map(network_site, [own, *around]), variable, settings)}
    result = analyse_station(own, [(maxima_of(other), 50.0) for other in around], settings, networks)
    (analysis,) = result.analyses
    notices = [analysis.advice and analysis.advice.why, analysis.not_spatial, analysis.not_pooled, *analysis.warnings]
    assert all(language(code).notice(notice, "mm") for notice in filter(None, notices) for code in ("en", "pt"))
    kept = from_json(StationSummary, to_json(summarise(result))).analysis.analyses[0]
    assert [model.levels for model in kept.models.values()] == [model.levels for model in analysis.models.values()]
    return analysis


def codes(analysis):
    return {warning.code for warning in analysis.warnings}


def advised(analysis):
    return analysis.models[analysis.advice.model]


@pytest.mark.parametrize("values", [[], [95.0], spread_out(stats.gumbel_r(80, 20))])
def test_the_network_serves_a_record_of_any_length(values):
    analysis = analysed(station("rain", values), others())
    assert (analysis.advice.model, advised(analysis).n, advised(analysis).climate_year) == (
        "spatial",
        len(values),
        2023,
    )
    assert advised(analysis).levels[2].level == pytest.approx(stats.gumbel_r(80, 20).isf(0.1), rel=0.08)
    assert not codes(analysis) & {"contradicts_spatial", "odd_site"}


@pytest.mark.parametrize(
    ("changes", "count", "settings", "reason"),
    [
        ({}, 5, {}, "small_network"),
        ({"latitude": None, "longitude": None}, 12, {}, "no_position"),
        ({"latitude": -84.0}, 12, {}, "beyond_network"),
        ({}, 12, {"spatial": {"enabled": False}}, None),
        ({}, 12, {"pooling": {"enabled": False}}, None),
    ],
)
def test_without_the_network_another_model_is_advised(changes, count, settings, reason):
    own = station("rain", spread_out(stats.gumbel_r(80, 20)), **changes)
    analysis = analysed(own, others(count=count), quick_settings(fit=FIT, **settings))
    assert analysis.advice.model in ("regional", "gumbel")
    assert (analysis.not_spatial and analysis.not_spatial.code) == reason


def test_a_record_that_contradicts_the_network_is_warned_of():
    around = others("tmin", stats.norm(10, 1), 25)
    assert "contradicts_spatial" in codes(analysed(station("tmin", [*np.linspace(9, 11, 14), -1]), around))
    hollow = analysed(station("tmin", spread_out(stats.norm(2, 1))), around)
    assert "odd_site" in codes(hollow)
    assert advised(hollow).levels[0].level == pytest.approx(2, abs=0.6)


def test_warming_is_told_since_2005_and_a_far_climate_is_warned_of():
    own, *around = others("tmax", stats.norm(35, 0.5), drift=0.06)
    now = analysed(own, around)
    warming = now.spatial.warming
    assert (advised(now).climate_year, warming.levels[1]) == (2023, advised(now).levels[4].level)
    assert warming.levels[1] - warming.levels[0] == pytest.approx(18 * 0.06, abs=0.5)
    assert warming.record_periods[0] > warming.record_periods[1] == pytest.approx(advised(now).record_period)
    for year, warned in ((2028, False), (2029, True)):
        later = analysed(own, around, quick_settings(fit=FIT, spatial={"climate_year": year}))
        assert ("far_climate" in codes(later)) == warned
    with pytest.raises(PipelineError, match="2054 is over 30 years"):
        analysed(own, around, quick_settings(spatial={"climate_year": 2054}))


def test_a_lone_long_record_gets_its_own_trend():
    warming = global_warming(np.arange(1964, 2024) + 0.5)
    values, decade = spread_out(stats.norm(33, 0.7), 60) + 2.5 * warming, np.ptp(global_warming([2018.5, 2028.5]))
    analysis, line = analysed(station("tmax", values)), stats.linregress(warming, values)
    change = analysis.spatial.warming.change
    assert (analysis.advice.model, analysis.not_spatial.code) == ("trend", "small_network")
    assert change.per_decade == pytest.approx(decade * line.slope, abs=0.02)
    assert change.upper - change.per_decade == pytest.approx(1.96 * decade * line.stderr, rel=0.2)
    assert advised(analysis).levels[0].level == pytest.approx(line.intercept + warming[-1] * line.slope, abs=0.15)
    assert analysed(station("tmax", values[-20:])).advice.model == "gumbel"


@pytest.mark.parametrize(
    ("variable", "law", "warning"),
    [
        ("rh_min", stats.uniform(6, 22), "impossible_level"),
        ("tmax", stats.norm(42, 1.1), "impossible_interval"),
    ],
)
def test_an_estimate_that_leaves_the_range_gives_way_to_a_bounded_one(variable, law, warning):
    analysis, (low, high) = analysed(station(variable, spread_out(law))), SERIES[variable].limits
    assert (analysis.advice.model, warning in codes(analysis)) == ("bounded", True)
    ends = np.array([(x.level, x.lower, x.upper) for x in advised(analysis).levels])
    assert low < ends.min() < ends.max() < high
    assert (SERIES[variable].sign * np.diff(ends[:, 0]) > 0).all()
    assert ends[0, 0] == pytest.approx(law.median(), rel=0.08)


def test_ties_do_not_stop_a_humidity_fit():
    analysis = analysed(station("rh_min", [10, 10, 12, 10, 10, 11, 10, 14, 10, 10]))
    assert (analysis.at_site.reason.code, analysis.advice.model) == ("tied", "bounded")
    assert 5 < advised(analysis).levels[2].level < 10
    assert "screened" in codes(analysis)


def test_a_discordant_station_does_not_take_the_regional_estimate():
    settings = quick_settings(fit=FIT, spatial={"enabled": False})
    around = others(count=15, years=40)
    long = analysed(station("rain", [*np.linspace(60, 64, 7), *np.linspace(116, 120, 7)]), around, settings)
    assert (long.not_pooled.code, long.advice.model) == ("discordant", "gumbel")
    assert "poor_fit" in codes(long)
    short = analysed(station("rain", [60, 61, 62, 118, 119, 120]), around, settings)
    assert (short.advice.model, short.advice.why.code) == ("regional", "use_regional_roughly")


def test_suspect_and_estimated_extremes_are_counted():
    values = spread_out(stats.gumbel_r(80, 20))
    doubt = Review("2023-01-01", Event("2023-06-01", values[-1]), "suspect", "spike", 50.0, (), (), ())
    own = station("rain", values, reviews=(doubt,))
    (series,) = own.series
    missed = replace(series.blocks[0], censored=True, estimate=150.0, estimate_error=20.0)
    own = replace(own, series=(replace(series, blocks=(missed, *series.blocks[1:])),))
    counts = {warning.code: warning.values.get("n") for warning in analysed(own, others()).warnings}
    assert (counts["suspect_extremes"], counts["estimated_extremes"]) == (1, 1)
    assert not codes(analysed(station("rain", values))) & {"suspect_extremes", "poor_fit", "screened"}


def test_a_truncated_interval_of_the_advised_model_is_warned_of():
    own = station("rain", spread_out(stats.genextreme(-0.7, 60, 8), 25))
    analysis = analysed(own, settings=quick_settings(fit=FIT | {"models": ["gev"], "periods": [2, 25]}))
    assert (analysis.advice.model, "truncated" in codes(analysis)) == ("gev", True)
