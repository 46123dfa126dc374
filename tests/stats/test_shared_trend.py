import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from pipeline.stats.shared_trend import connected, shared_trend, year_effects

YEARS = np.arange(2006.0, 2024)


def network(rng, slope=0.0, shared=1.0, stations=30, persistence=0.0):
    """Stations of different climates that open in different years, and share each year's weather."""
    weather = lfilter([1], [1, -persistence], rng.normal(size=YEARS.size + 20))[20:]
    table = rng.normal(30, 3, (stations, 1)) + shared * weather + slope * (YEARS - 2015)
    table += rng.gumbel(size=table.shape)
    table[3:][np.arange(YEARS.size) < rng.integers(0, 9, (stations - 3, 1))] = np.nan
    return table


def test_the_effects_are_those_of_a_regression_on_dummies():
    table = network(np.random.default_rng(0))
    rows, columns = np.nonzero(np.isfinite(table))
    design = np.hstack([np.eye(len(table))[rows], np.eye(YEARS.size)[columns][:, 1:]])
    solution, squares, rank, _ = np.linalg.lstsq(design, table[rows, columns])
    found = year_effects(table)
    np.testing.assert_allclose(found.effects[1:] - found.effects[0], solution[len(table) :], atol=1e-9)
    assert found.own_variance == pytest.approx(squares[0] / (rows.size - rank))


def test_a_long_record_with_no_spells_gets_nearly_the_ordinary_regression():
    years = np.arange(1800.0, 2000)
    values = 0.005 * years + np.random.default_rng(1).normal(size=years.size)
    trend, plain = shared_trend(years, year_effects(values[None])), stats.linregress(years, values)
    assert trend.slope == pytest.approx(plain.slope, abs=0.1 * plain.stderr)
    assert trend.upper - trend.lower == pytest.approx(2 * 1.97 * plain.stderr, rel=0.15)


@pytest.mark.parametrize(("shared", "persistence"), [(0, 0), (1.5, 0), (1.5, 0.3), (1.5, 0.6)])
def test_it_keeps_its_level_however_weather_is_shared_and_runs_in_spells(shared, persistence):
    rng = np.random.default_rng(2)
    trends = [shared_trend(YEARS, year_effects(network(rng, 0, shared, 30, persistence))) for _ in range(400)]
    assert 0.01 < np.mean([trend.p_value < 0.05 for trend in trends]) < 0.065
    assert all((trend.p_value > 0.05) == (trend.lower < 0 < trend.upper) for trend in trends)


def test_it_finds_a_trend_that_hardly_a_station_shows_alone():
    table = network(np.random.default_rng(3), slope=0.05, shared=0.1, stations=200)
    alone = [stats.linregress(YEARS[np.isfinite(row)], row[np.isfinite(row)]).pvalue for row in table]
    assert np.mean(stats.false_discovery_control(alone) < 0.05) < 0.02
    assert shared_trend(YEARS, year_effects(table)).p_value < 0.01  # What a report calls clear.


def test_hotter_stations_that_join_late_make_no_trend():
    weather = np.random.default_rng(4).normal(size=YEARS.size)
    early = np.tile(30 + weather, (5, 1))
    late = np.where(YEARS > 2014, early + 8, np.nan)
    np.testing.assert_allclose(year_effects(np.vstack([early, late])).effects, weather - weather.mean(), atol=1e-9)


def test_years_that_no_station_links_are_left_out_and_few_years_give_no_trend():
    held = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1]], dtype=bool)
    assert connected(held).tolist() == [False, False, True, True, True]
    assert shared_trend(YEARS[:7], year_effects(YEARS[None, :7] ** 2)) is None
    assert shared_trend(YEARS, year_effects(np.ones((2, YEARS.size)))) is None
