import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from pipeline.analysis.rainfall.curves import Curves, curves_at, customary_curves, depth_tables
from pipeline.analysis.rainfall.ratios import Gauge, GaugeNetwork, gauge_network, gauge_of, ratios_at
from pipeline.analysis.samples import Block, Event, StationExtremes
from pipeline.report.rainfall import convention_rows, curves_json, observed_rows
from pipeline.serialise import from_json, to_json
from pipeline.stats.results import ReturnLevel
from pipeline.store.descriptions import Station

DAILY = [ReturnLevel(2, 80, 72, 88), ReturnLevel(10, 100, 85, 120), ReturnLevel(100, 170, 120, 260)]
STORMY = (0.6, 0.75, 0.82, 0.9, 0.95, 1.0)


def gauge(code="A1", latitude=-20.0, years=10, ratios=STORMY, synthetic=False):
    return Gauge(code, latitude, -50.0, synthetic, years, ratios)


def cells(table):
    return np.array([[(x.level, x.lower, x.upper) for x in row] for row in table.values()])


def test_the_customary_curves_are_the_published_chain_of_ratios():
    curves = customary_curves(DAILY)
    assert curves.customary
    found = {hours: curves.depths[hours][1].level for hours in (1, 6, 12, 24)}
    assert found == pytest.approx({1: 47.88, 6: 82.08, 12: 96.9, 24: 114})
    short = [row[1].level for row in curves.short_depths.values()]
    assert short == pytest.approx([12.05, 19.13, 24.80, 28.70, 32.24, 35.43], abs=0.01)


def test_an_interval_matches_a_simulation_of_both_errors():
    rng = np.random.default_rng(0)
    hour = customary_curves([ReturnLevel(10, 100, 100 / 1.2, 120)]).depths[1][0]
    draws = 47.88 * np.exp(rng.normal(0, [np.log(1.2) / 1.96, 0.18, 0.04], (200_000, 3)).sum(axis=1))
    assert [hour.lower, hour.upper] == pytest.approx(np.quantile(draws, [0.025, 0.975]), rel=0.005)


def test_a_gauge_counts_for_more_the_longer_and_the_nearer_it_is():
    def hour(years, latitude):
        return curves_at(gauge_network([gauge(years=years)]), latitude, -50, DAILY).depths[1][1]

    # At the gauge itself, 4 years weigh as much as the convention does: the geometric mean of the two.
    assert hour(4, -20).level == pytest.approx(114 * np.sqrt(0.42 * 0.6) * np.exp(5 * 0.18**2 / 4))
    assert 114 * 0.62 > hour(25, -20).level > hour(4, -20).level > hour(4, -21).level > 47.88
    assert hour(25, -20).upper / hour(25, -20).level < hour(4, -21).upper / hour(4, -21).level
    assert curves_at(gauge_network([gauge()]), -23, -50, DAILY) == curves_at(GaugeNetwork(), None, None, DAILY)


def test_a_depth_is_passed_as_often_as_it_says_where_the_ratio_is_unknown():
    rng = np.random.default_rng(0)
    daily = stats.gumbel_r(75, 22)
    hours = 1.14 * 0.42 * np.exp(rng.normal(0, 0.18, 400_000)) * daily.rvs(400_000, random_state=rng)
    levels = [ReturnLevel(period, *[daily.isf(1 / period)] * 3) for period in (10, 50)]
    curves = curves_at(GaugeNetwork(), -20, -50, levels)
    assert curves.customary
    assert [np.mean(hours > x.level) for x in curves.depths[1]] == pytest.approx([0.1, 0.02], rel=0.15)


def test_real_and_synthetic_gauges_never_mix():
    real, made = gauge(), gauge("Z1", synthetic=True)
    assert gauge_network([made, None]).gauges == (made,)
    with pytest.raises(ValueError, match="synthetic"):
        gauge_network([made, real])


def test_many_places_at_once_get_what_each_gets_alone():
    network = gauge_network([gauge(), gauge("A2", -21, 3, (0.3, 0.4, 0.5, 0.7, 0.9, 1.0))])
    latitudes, daily = [-20.2, -20.9, -30.0], [[(x.level, x.lower, x.upper) for x in DAILY]] * 3
    together = depth_tables(ratios_at(network, latitudes, [-50] * 3), daily)
    np.testing.assert_allclose(together, [cells(curves_at(network, at, -50, DAILY).depths) for at in latitudes])


@given(
    st.lists(st.lists(st.floats(0.05, 1), min_size=5, max_size=5), max_size=4),
    st.lists(st.floats(-20, 400), min_size=3, max_size=3),
    st.lists(st.floats(0, 300), min_size=3, max_size=3),
    st.booleans(),
)
def test_depth_never_falls_with_duration_or_period(shares, levels, widths, corrected):
    network = gauge_network(gauge(str(i), -20 - i / 9, 30, (*sorted(row), 1)) for i, row in enumerate(shares))
    rising = sorted(round(level, 2) for level in levels)
    daily = [ReturnLevel(t, x, x - w, x + w) for t, x, w in zip((2, 10, 50), rising, widths, strict=True)]
    curves = curves_at(network, -20, -50, daily[::-1], true_maxima=corrected)
    table = np.concatenate([cells(curves.short_depths), cells(curves.depths)])
    assert (np.diff(table, axis=0) >= 0).all() and (np.diff(table, axis=1) >= 0).all()
    assert ((table[..., 1] >= 0) & (table[..., 1] <= table[..., 0]) & (table[..., 0] <= table[..., 2])).all()
    assert cells(curves.clock_depths)[-1, :, 0] == pytest.approx(1.14 * np.maximum(rising, 0))


def test_the_equation_is_the_least_squares_one_and_states_its_error():
    curves = curves_at(gauge_network([gauge()]), -20, -50, DAILY)
    minutes, periods = 60 * np.array([*curves.depths])[:, None], np.array([2, 10, 100])
    intensities = cells(curves.depths)[..., 0] * 60 / minutes

    def misses(x):
        return np.log(x[0] * periods ** x[1] / (minutes + x[2]) ** x[3] / intensities).ravel()

    e = curves.equation
    assert [e.k, e.a, e.b, e.c] == pytest.approx(optimize.least_squares(misses, [900, 0.2, 10, 0.8]).x, rel=0.003)
    assert e.max_error == pytest.approx(np.abs(np.expm1(misses([e.k, e.a, e.b, e.c]))).max())
    assert customary_curves(DAILY[:1]).equation is None


def test_idf_csv_holds_only_clock_hours_that_were_observed():
    plain, corrected = (curves_at(gauge_network([gauge()]), -20, -50, DAILY, true_maxima=on) for on in (False, True))
    assert corrected.depths[1][0].level == pytest.approx(plain.depths[1][0].level * 8 / 7)
    assert list(observed_rows(corrected)) == list(observed_rows(plain)) != []
    assert list(observed_rows(customary_curves(DAILY))) == []

    def bases(curves):
        return {(row[0] >= 60, *row[-2:]) for row in convention_rows(curves)}

    assert bases(plain) == {(False, "short_ratios", False)}
    assert bases(corrected) == {(False, "short_ratios", True), (True, "hourly_gauges", True)}
    assert bases(customary_curves(DAILY)) == {(False, "short_ratios", False), (True, "customary_ratios", False)}


def test_records_survive_json_and_an_open_interval_becomes_null():
    network = gauge_network([gauge()])
    curves = curves_at(network, -20, -50, [*DAILY, ReturnLevel(500, 200, 130, np.inf)])
    assert (from_json(GaugeNetwork, to_json(network)), from_json(Curves, to_json(curves))) == (network, curves)
    assert json.loads(json.dumps(curves_json(curves), allow_nan=False))["depths"][-1]["upper"] is None


def test_a_gauges_ratios_use_part_years_but_not_scraps_or_a_blocked_gauge():
    years = [(1.0, [30, 40, 50, 60, 70, 80]), (0.4, [20, 25, 30, 30, 30, 40]), (0.1, [50] * 6), (1.0, [0.2] * 6)]
    durations = {
        hours: tuple(Block("", "", Event("", mm[i]), seen, seen, None, False) for seen, mm in years)
        for i, hours in enumerate((1, 2, 3, 6, 12, 24))
    }
    station = Station("A1", "PLACE", "MS", -20.0, -50.0, 0.0, "", "", (), "")
    extremes = StationExtremes(station, "year", (), durations, ())
    found = gauge_of(extremes)
    assert (found.years, found.ratios[0]) == (2, pytest.approx(50 / 120, abs=1e-4))
    assert gauge_of(replace(extremes, durations={})) is None
    assert gauge_of(replace(extremes, station=replace(station, latitude=None))) is None


@pytest.mark.slow
def test_the_curves_load_no_heavy_library():
    code = "import sys, pipeline.report.rainfall; print(*{'numba', 'pandas', 'scipy', 'xarray'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
