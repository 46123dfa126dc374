import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pipeline.analysis.network.model import Network
from pipeline.notebook.network import fit_network
from pipeline.warming import global_warming
from tests.support.networks import synthetic_network

RAIN, HEAT = synthetic_network("rain", 30, ungauged=10), synthetic_network("tmax", 30, warming=0.08)


def levels(network, truth, period=50):
    return network._network.at(*truth.places.iloc[:, :3].to_numpy().T).levels([period])[:, 0]


def alike(law, stations=25, years=20, seed=0):
    """Stations with one climate and no shared weather."""
    rng, index = np.random.default_rng(seed), np.repeat(np.arange(stations), years)
    places = {"latitude": -20 - index % 5 * 0.3, "longitude": -50 - index // 5 * 0.3}
    years = np.tile(np.arange(2000, 2000 + years), stations)
    return pd.DataFrame({"station": index, **places, "year": years, "value": law.rvs(index.size, random_state=rng)})


@pytest.fixture(scope="module")
def rain():
    return fit_network(RAIN.table)


@pytest.fixture(scope="module")
def heat():
    return fit_network(HEAT.table)


def test_borrowing_beats_each_stations_own_gumbel(rain):
    own = [stats.gumbel_r(*stats.gumbel_r.fit(years)).isf(1 / 50) for _, years in RAIN.table.groupby("station").rain]
    truth = RAIN.true_level(50)[:30]
    assert np.mean(np.log(levels(rain, RAIN)[:30, 0] / truth) ** 2) < 0.8 * np.mean(np.log(own / truth) ** 2)


def test_a_place_answers_like_any_other_model(rain):
    place = rain.at(-20, -50)
    assert_allclose(place.return_period(place.return_level([2, 100, 1000])), [2, 100, 1000], rtol=1e-5)
    frame = place.to_frame()
    assert frame.level.tolist() == [x.level for x in place.return_levels()] == sorted(frame.level)
    assert ((frame.lower < frame.level) & (frame.level < frame.upper)).all()
    assert place.return_levels([50], confidence=0.5)[0].upper < frame.upper[4]
    assert (place.climate_year, place.return_period(901), place.return_period(0)) == (2023, np.inf, 1)
    assert all(f"{x:.4g}" in repr(place) for x in (place.return_level(100), frame.upper[5]))
    with pytest.raises(ValueError, match="minus sign"):
        rain.at(20, -50)


def test_a_place_plots_its_levels_and_keeps_its_columns(heat):
    place = heat.at(-20, -50)
    frame, ax = place.to_frame(), place.plot(Figure().subplots())
    assert " ".join(frame) == "model period_years level lower upper advised climate_year truncated"
    assert dict(ax.lines[0].get_xydata())[50] == pytest.approx(place.return_level(50), abs=0.01)
    assert all("in the climate of 2023" in page for page in (place._repr_html_(), place.to_html()))
    with pytest.raises(ValueError, match="leave out interval="):
        place.return_levels(interval="bootstrap")


def test_a_station_is_known_better_than_its_surroundings(heat):
    latitude, longitude, altitude = HEAT.places.iloc[0, :3]
    places = [(latitude, longitude, altitude), (latitude + 0.3, longitude, altitude), (latitude + 0.3, longitude, None)]
    widths = [x.upper - x.lower for place in places for x in heat.at(*place).return_levels([2])]
    assert widths == sorted(widths)
    assert (heat.at(*places[0]).stations[0].code, heat.at(*places[0]).stations[0].distance_km) == ("S0000", 0)
    assert heat._network.at([-20, -32], -50).little_known.tolist() == [False, True]
    assert heat.at(-20, -50, 0).return_level(2) - heat.at(-20, -50, 1000).return_level(2) == pytest.approx(6, abs=1)


def test_levels_follow_the_climate_year(heat):
    now, later = heat.at(-20, -50), fit_network(HEAT.table, climate_year=2043).at(-20, -50)
    assert (now.climate_year, now.notes) == (2023, ())
    assert now.trend.lower < 0.8 < now.trend.upper
    assert later.return_level(2) - now.return_level(2) == pytest.approx(2 * now.trend.per_decade, abs=0.1)
    assert "not a projection" in later.notes[0]
    with pytest.raises(ValueError, match="over 30 years beyond"):
        fit_network(HEAT.table, climate_year=2054)


def test_a_variable_with_no_trend_ignores_a_far_climate_year():
    table = synthetic_network("tmin", 10).table
    far, plain = fit_network(table, climate_year=2100), fit_network(table)
    assert (far.climate_year, far.at(-20, -50).return_level(50)) == (None, plain.at(-20, -50).return_level(50))


@pytest.mark.parametrize("month", range(1, 13))
def test_both_blocks_count_where_a_station_moves_the_start_of_its_year(month):
    table = alike(stats.gumbel_r(80, 20), stations=9)
    months = np.where(table.station > 0, month, np.where(table.year <= 2011, 9, 6))
    table["block_start"] = [f"{year}-{start:02}-01" for year, start in zip(table.year, months, strict=True)]
    assert {one.code: one.years for one in fit_network(table).at(-20, -50).stations}["0"] == 20


@pytest.mark.parametrize("largest", [1, 100])
def test_codes_for_missing_values_are_left_out(largest):
    table = alike(stats.gumbel_r(80, 20), stations=9)
    table.loc[table.station == 8, "value"] *= largest
    table.loc[[3, 25], "value"] = 9999, -9999
    found, without = fit_network(table), fit_network(table.drop([3, 25]))
    assert found.at(-20, -50).return_level(50) == without.at(-20, -50).return_level(50)
    assert found.notes == ("2 rows hold a code for a missing value, such as -9999, and were left out",)


def test_a_mistyped_year_does_not_become_the_climate_year():
    table = HEAT.table.copy()
    table.loc[7, "year"] = 2091
    with pytest.raises(ValueError, match="row 7: year is 2091, far from the other years; correct it"):
        fit_network(table)
    table.loc[7, "year"] = 1919
    assert fit_network(table).notes == ("row 7: year is 1919, far from the other years; it was used, so check it",)


def test_a_trend_leans_on_its_prior_as_far_as_the_evidence_is_weak():
    tables = (synthetic_network("tmax", 20, years, warming=0).table for years in (6, 80))
    cooling = (table.assign(tmax=table.tmax - 2 * global_warming(table.year + 0.5)) for table in tables)
    short, long = (fit_network(table).at(-20, -50).trend.per_decade for table in cooling)
    assert short > 0
    assert long == pytest.approx(-0.5, abs=0.25)


def test_minima_mirror_maxima():
    table = alike(stats.norm(30, 1))
    high, low = fit_network(table), fit_network(table.assign(value=-table.value), minima=True)
    high, low = high.at(-20, -50).to_frame(), low.at(-20, -50).to_frame()
    assert_allclose(low.level, -high.level, atol=0.02)
    assert_allclose(low.lower, -high.upper, atol=0.1)


@pytest.mark.parametrize("gap", ["share", "censored"])
def test_gaps_are_allowed_for(gap):
    table = alike(stats.gumbel_r(80, 20), years=30)
    hit = table.year % 2 == 0
    if gap == "share":
        table = table.assign(share=np.where(hit, 0.4, 1), value=table.value + hit * 20 * np.log(0.4))
    else:
        table = table.assign(censored=hit & (table.value > 75), value=table.value.mask(hit & (table.value > 75), 75))
    truth = stats.gumbel_r(80, 20).isf([1 / 2, 1 / 10])
    assert_allclose(fit_network(table).at(-20.5, -50.5).return_level([2, 10]), truth, rtol=0.04)
    assert fit_network(table.drop(columns=gap)).at(-20.5, -50.5).return_level(2) < 0.93 * truth[0]


def screened_gusts(stations):
    """Synthetic gusts, thinned beyond 25 m/s as INMET's are, and their true 10-year level."""
    table, rng = alike(stats.norm(), stations=stations, years=25), np.random.default_rng(1)
    storms = 14 + rng.exponential(2.5, (len(table), 40))
    kept = np.select([table.year < 2008, table.year < 2020], [0, 0.35], 0.75)[:, None]
    table["value"] = np.where((storms > 25) & (rng.random(storms.shape) > kept), 0, storms).max(axis=1)
    return table, 14 + 2.5 * stats.expon.ppf(0.9 ** (1 / 40))


def test_screened_gusts_are_allowed_for_only_when_the_user_says_so():
    table, truth = screened_gusts(60)
    place = fit_network(table, variable="gust", screened=True).at(-20.5, -51)
    assert place.return_level(10) == pytest.approx(truth, abs=1)
    assert "about 30% of the values beyond 25" in place.notes[0]
    plain = fit_network(table, variable="gust").at(-20.5, -51)
    assert plain.return_level(10) < truth - 2
    assert not any("published" in note for note in plain.notes)
    with pytest.raises(ValueError, match="screened=True is for"):
        fit_network(table, screened=True)


@pytest.mark.parametrize("factor", [0.6, 0.8, 1])
def test_the_allowance_reaches_a_small_network_and_never_softens_or_narrows(factor):
    table = screened_gusts(8)[0]
    table.loc[table.station < 4, "value"] *= factor
    networks = [fit_network(table, variable="gust", screened=screened) for screened in (False, True)]
    for row in table.drop_duplicates("station").itertuples():
        plain, allowed = (one.at(row.latitude, row.longitude).to_frame([2, 10, 100, 1000]) for one in networks)
        assert ((allowed.level >= plain.level) & (allowed.upper >= plain.upper) & (allowed.lower <= plain.lower)).all()
    assert allowed.level[1] > plain.level[1] + 1
    stored = Network.from_bytes(networks[1]._network.to_bytes()).at(row.latitude, row.longitude)
    assert_allclose(stored.levels([2, 10, 100, 1000])[0], allowed[["level", "lower", "upper"]])


def test_humidities_that_stop_at_each_years_limit_are_bounds():
    truth = stats.norm(12, 3)
    table = alike(truth, stations=60, years=25)
    table["value"] = np.maximum(table.value.round(), np.select([table.year < 2009, table.year < 2020], [1, 10], 7))
    allowed, plain = (fit_network(table, variable="rh_min", screened=one).at(-20.5, -51) for one in (True, False))
    assert allowed.return_level([2, 10]) == pytest.approx(truth.ppf([0.5, 0.1]), abs=0.5)
    assert plain.return_level(10) > truth.ppf(0.1) + 0.5


def test_tied_humidities_near_the_limit_give_possible_levels():
    table = alike(stats.randint(2, 6), years=8)
    table.loc[table.station < 10, "value"] = 3
    frame = fit_network(table, variable="rh_min").at(-20, -50).to_frame([2, 100, 10_000])
    assert (frame.lower > 1).all()
    assert (np.diff(frame[["level", "lower", "upper"]], axis=0) < 0).all()


def test_dead_hygrometers_do_not_derail_a_fit():
    table = alike(stats.randint(15, 25), stations=40, years=5).assign(share=np.tile([1, 1, 1, 0.3, 0.4], 40))
    table.loc[(table.station < 3) & (table.year < 2003), "value"] = 1
    table.loc[table.station == 3, "value"] = 100
    place = fit_network(table, variable="rh_min").at(-21.2, -52.1)
    assert place.return_level([2, 10]) == pytest.approx([19.5, 15], abs=3)


def test_wrong_altitudes_and_broken_barometers_do_not_derail_a_fit():
    table, rng = alike(stats.norm(0, 1), stations=40, years=4), np.random.default_rng(2)
    altitude = rng.uniform(0, 1500, 40)[table.station]
    table = table.assign(value=table.value + 1025 * np.exp(-altitude / 8700), share=rng.choice([0.3, 1, 1, 1], 160))
    table["altitude"] = np.where(table.station < 4, altitude + 900, altitude)
    table.loc[[21, 26, 31], "value"] -= 200
    network = fit_network(table, variable="pressure_max")
    for _, years in table[~table.station.isin([5, 6, 7])].groupby("station"):
        place = network.at(years.latitude.iloc[0], years.longitude.iloc[0])
        assert place.return_level(2) == pytest.approx(years.value.mean(), abs=2)
        assert place.return_level(100) < years.value.mean() + 15


def test_neither_order_nor_batch_nor_storage_changes_a_result(heat):
    shuffled = fit_network(HEAT.table.sample(frac=1, random_state=0))
    assert_array_equal(levels(shuffled, HEAT), levels(heat, HEAT))
    network, latitudes = Network.from_bytes(heat._network.to_bytes()), np.linspace(-25, -15, 200)
    together = network.at(latitudes, -50).levels([50])
    assert_array_equal(together, heat._network.at(latitudes, -50).levels([50]))
    assert_allclose(network.at(latitudes[150], -50).levels([50])[0, 0, 0], together[150, 0, 0], rtol=1e-9)
    for damaged in (b"", network.to_bytes()[:-100], b"\x80\x04K\x01."):
        with pytest.raises(ValueError, match="not a stored"):
            Network.from_bytes(damaged)


def test_rows_that_cannot_be_used_are_counted():
    table = RAIN.table.assign(block_start=RAIN.table.year.astype(str) + "-10-01").drop(columns="year")
    table.loc[[0, 1, 2], "rain"] = 0, 2300, np.nan
    table.loc[table.station == "S0001", "altitude"] = np.nan
    table.loc[table.station == "S0002", "latitude"] = -84
    network = fit_network(table)
    assert [note[:9] for note in network.notes] == ["1 rows ha", "2 rows ar", "1 station"]
    assert network.stations == 29


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.drop(columns="longitude"), "no column longitude"),
        (lambda t: t.rename(columns={"rain": "flow"}), "which column"),
        (lambda t: pd.concat([t, t[:1]]), "S0000 has two rows"),
        (lambda t: t.assign(rain=t.rain.astype(str).str.replace(".", ",")), "row 0: rain is .*a number"),
        (lambda t: t.assign(share=80), "from 0 to 1"),
        (lambda t: t.assign(censored="maybe"), "true or false"),
        (lambda t: t.assign(latitude=t.latitude - t.year % 2), "far apart"),
        (lambda t: t[t.station < "S0005"], "needs 8 stations"),
        (lambda t: t[:0], "needs 8 stations"),
        (lambda t: t.assign(rain=50), "vary"),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        fit_network(change(RAIN.table))


@pytest.mark.slow
@pytest.mark.parametrize("variable", ["rain", "tmax"])
def test_intervals_cover_the_true_level(variable):
    covered = []
    for seed in range(40):
        truth = synthetic_network(variable, 40, seed=1000 + seed, ungauged=20)
        found, level = levels(fit_network(truth.table), truth), truth.true_level(50)
        covered.append((found[:, 1] <= level) & (level <= found[:, 2]))
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.mark.slow
def test_rare_levels_hold_at_gauges_cut_to_twelve_years(shared):
    table = pd.read_csv(shared / "ana" / "annual-maxima.csv.gz")
    table = table[table.station.isin(table.station.unique()[::6])]
    even = table.block_start.str[:4].astype(int) % 2 == 0
    network, tested = fit_network(table[even].groupby("station").tail(12))._network, table[~even]
    places = tested.groupby("station")[["latitude", "longitude"]].first()
    level = pd.Series(network.at(places.latitude, places.longitude).level([100])[:, 0], places.index)
    assert 0.007 <= np.mean(tested.rain > tested.station.map(level)) <= 0.015


@pytest.mark.slow
def test_a_stored_network_answers_without_the_heavy_libraries(heat):
    script = (
        "import sys; from pipeline.analysis.network.model import Network;"
        "Network.from_bytes(sys.stdin.buffer.read()).at(-20, -50).levels([10]);"
        "print({'scipy', 'pandas', 'numba', 'xarray'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=heat._network.to_bytes(), capture_output=True, check=True
    )
    assert done.stdout.strip() == b"set()"
