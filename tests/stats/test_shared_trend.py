import numpy as np
import pytest
from scipy import stats

from pipeline.stats.shared_trend import connected, shared_trend, year_effects

YEARS = np.arange(2006.0, 2024)


def network(rng, slope=0.0, shared=1.0, stations=30):
    """Stations of different climates that open in different years, and share each year's weather."""
    table = rng.normal(30, 3, (stations, 1)) + shared * rng.normal(size=YEARS.size) + slope * (YEARS - 2015)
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


def test_one_station_with_no_runs_of_years_gets_the_ordinary_regression():
    values = 0.05 * YEARS + (-1) ** np.arange(YEARS.size) * np.random.default_rng(1).uniform(0.5, 1, YEARS.size)
    trend, plain = shared_trend(YEARS, year_effects(values[None])), stats.linregress(YEARS, values)
    assert (trend.slope, trend.p_value) == pytest.approx((plain.slope, plain.pvalue))


@pytest.mark.parametrize("shared", [0, 1.5])
def test_it_keeps_its_level_however_much_weather_is_shared(shared):
    rng = np.random.default_rng(2)
    trends = [shared_trend(YEARS, year_effects(network(rng, 0.08, shared))) for _ in range(600)]
    assert 0.925 < np.mean([trend.lower < 0.08 < trend.upper for trend in trends]) < 0.985


def test_it_finds_a_trend_that_hardly_a_station_shows_alone():
    table = network(np.random.default_rng(3), slope=0.05, shared=0.1, stations=200)
    alone = [stats.linregress(YEARS[np.isfinite(row)], row[np.isfinite(row)]).pvalue for row in table]
    assert np.mean(stats.false_discovery_control(alone) < 0.05) < 0.02
    assert shared_trend(YEARS, year_effects(table)).p_value < 0.001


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
