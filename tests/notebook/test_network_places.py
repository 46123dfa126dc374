"""The spatial model place by place: large networks, terrain, smoothness, warming and bad stations."""

import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pipeline import fit_network
from pipeline.analysis.network import fitting
from pipeline.geography.relief import relief
from pipeline.geography.terrain import terrain
from pipeline.series import SERIES
from pipeline.stats.spatial import tiles
from pipeline.warming import global_warming
from tests.support.networks import synthetic_network

# On the flat ground of Mato Grosso do Sul, a quarter of a degree apart.
LATITUDES, LONGITUDES = -21.2 - np.arange(16) % 4 / 4, -52.7 - np.arange(16) // 4 / 4
BETWEEN, FIRST = (-21.3, -52.8), (LATITUDES[0], LONGITUDES[0])


def gauges(years=range(2004, 2024), seed=0):
    """Synthetic yearly maxima of one climate."""
    index = np.repeat(np.arange(16), len(years))
    rain = stats.gumbel_r(75, 20).rvs(index.size, random_state=seed)
    place = {"latitude": LATITUDES[index], "longitude": LONGITUDES[index]}
    return pd.DataFrame({"station": [f"G{i:02}" for i in index], **place, "year": np.tile(years, 16), "rain": rain})


def test_tiles_give_what_one_dense_fit_gives_and_join_without_a_seam(monkeypatch):
    truth = synthetic_network("tmax", 300, ungauged=40, degrees=20)
    places = truth.places.iloc[-80:, :3].to_numpy().T
    dense = fit_network(truth.table)._network.at(*places).levels([50])[:, 0]
    monkeypatch.setattr(tiles, "ONE_TILE", 100)
    monkeypatch.setattr(tiles, "_OWN_SITES", 40)
    network = fit_network(truth.table)._network
    assert len(network.model.members) == 8
    assert_allclose(network.at(*places).levels([50])[:, 0], dense, atol=0.15 * np.ptp(dense, axis=1).mean())
    across = network.at(np.linspace(-24, -6, 4000), np.linspace(-54, -36, 4000), 500).level([50])[:, 0]
    steps = np.diff(across)
    assert np.abs(steps[1:-1] - (steps[:-2] + steps[2:]) / 2).max() < 0.01


def test_a_model_that_has_answered_is_freed_without_the_garbage_collector():
    network = fit_network(gauges())
    network.at(*BETWEEN)
    model = weakref.ref(network._network.model)
    del network
    assert model() is None


def test_too_many_stations_are_refused_at_once(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_SITES", 10)
    with pytest.raises(ValueError, match="up to 10 stations, and rain has 16"):
        fit_network(gauges())


def test_the_terrain_is_the_maps_at_a_cells_centre_and_continuous_between():
    latitudes, longitudes = 8 - (np.array([381, 285]) + 0.5) / 12, -76 + (np.array([355, 337]) + 0.5) / 12
    found, cells = terrain(latitudes, longitudes), relief(latitudes, longitudes)
    assert_allclose(1000 * found[:, :2].T, [cells.altitude, cells.highest - cells.lowest])
    # The Serra do Mar faces the sea, and Brasília is far from it.
    assert (found[0, 2:5] > 0.03).all()
    assert_allclose(found[1, 2:5], 0, atol=1e-3)
    assert np.abs(np.diff(terrain(np.linspace(-24, -23.5, 500), np.full(500, -46.4)), axis=0)).max() < 0.02


def test_a_rugged_place_far_from_gauges_gets_a_wider_interval_and_a_warning():
    table = gauges()
    network = fit_network(table.assign(longitude=table.longitude + 3))
    # Both lie well away from the gauges: in the Mantiqueira, and on the plain.
    rugged, flat = network.at(-22.45, -44.9), network.at(-21.5, -54)
    (high,), (low,) = rugged.return_levels([2]), flat.return_levels([2])
    assert high.upper / high.lower > 1.25 * low.upper / low.lower
    assert [any("--gauges" in note for note in place.notes) for place in (rugged, flat)] == [True, False]


@pytest.mark.parametrize(("variable", "shift"), [("rain", 60), ("tmin", -5)])
def test_an_unusual_stations_estimate_fades_smoothly_and_its_warning_reaches_the_place(variable, shift):
    table = gauges()
    table[variable] = table.pop("rain") / (1 if variable == "rain" else 20) + shift * (table.station == "G00")
    network = fit_network(table)
    own, beside, near, far = (network.at(FIRST[0] + km / 111, FIRST[1]) for km in (0, 0.11, 0.5, 25))
    gap = own.return_level(25) - far.return_level(25)
    assert gap / shift > 0.6
    assert abs(beside.return_level(25) - own.return_level(25)) < 0.03 * abs(gap)
    assert abs(near.return_level(25) - own.return_level(25)) < (0.05 * own.return_level(25) if shift > 0 else 1)
    assert any("leans on G00" in note for note in near.notes)
    assert any(("moves the 100-year level" if shift > 0 else "nearest station, G00") in note for note in near.notes)


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda rain: rain / 25.4, "under a third"),
        (lambda rain: rain * 6, "over four times"),
        (lambda rain: 0 * rain + 60, "hardly vary"),
        (lambda rain: np.r_[450, rain[1:]], "450 mm"),
    ],
)
def test_one_bad_gauge_is_named_and_hardly_moves_the_others(spoil, named):
    table = gauges()
    clean = fit_network(table)
    table.loc[table.station == "G00", "rain"] = spoil(table.rain[:20].to_numpy())
    spoilt = fit_network(table)
    for place in (BETWEEN, (LATITUDES[10], LONGITUDES[10])):
        move = abs(spoilt.at(*place).return_level(100) / clean.at(*place).return_level(100) - 1)
        assert move < (0.05 if any("One value, 450 mm" in note for note in spoilt.at(*place).notes) else 0.03)
    assert any("G00" in note and named in note for note in spoilt.at(*FIRST).notes)


def test_a_value_that_moves_a_level_is_named_with_about_its_true_effect():
    table = gauges(range(2017, 2024)).query("station < 'G08'")
    second = table.rain[:7].max()
    with_it, without = (fit_network(table.assign(rain=np.r_[x, table.rain[1:]])).at(*FIRST) for x in (235, second))
    (note,) = (note for note in with_it.notes if "One value, 235 mm at G00" in note)
    said = float(note.split(" by about ")[1].split("%")[0])
    assert said == pytest.approx(100 * (with_it.return_level(100) / without.return_level(100) - 1), rel=0.3)


def test_old_records_are_brought_to_todays_climate():
    table = gauges(range(1940, 2000))
    table["rain"] *= np.exp(0.07 * (global_warming(table.year + 0.5) - global_warming(2024.5)))
    today = fit_network(table, climate_year=2024).at(*BETWEEN)
    assert today.return_level(10) == pytest.approx(stats.gumbel_r(75, 20).isf(0.1), rel=0.035)
    assert today.return_level(10) > 1.04 * fit_network(table, trend=False).at(*BETWEEN).return_level(10)
    assert global_warming([2020, 2030]) == pytest.approx([1.24, 1.5])


def test_a_difference_between_instruments_is_not_taken_for_one_between_places():
    values = gauges(range(1900, 2020)).groupby("station").rain
    # As on a chessboard.
    manual = (np.arange(16) + np.arange(16) // 4) % 2 == 0
    sites = [
        fitting.NetworkSite(
            code, "", *place, None, {"rain": tuple(map(fitting.YearlyExtreme, np.arange(120.0), rain))}, {}, read
        )
        for (code, own), *place, read in zip(values, LATITUDES, LONGITUDES, manual, strict=True)
        for rain in [own * (1.12 if read else 1)]
    ]
    assumptions = replace(fitting.assumptions_of(SERIES["rain"]), trend=None)
    level = fitting.fit_sites(sites, "rain", assumptions, None).at(LATITUDES, LONGITUDES).level([2])[:, 0]
    assert level[manual].mean() / level[~manual].mean() == pytest.approx(1, abs=0.02)


@pytest.mark.slow
def test_the_serra_do_mar_is_wet_even_where_its_own_gauges_are_left_out(shared):
    table = pd.read_csv(shared / "ana" / "annual-maxima.csv.gz", dtype={"station": str})
    table = table[table.latitude.between(-26, -21) & (table.longitude > -49)]
    wettest = table[table.station == "02346065"]
    place = wettest.latitude.iloc[0], wettest.longitude.iloc[0]
    away = np.hypot(table.latitude - place[0], table.longitude - place[1]) > 0.1
    without, sao_paulo = fit_network(table[away]), (-23.55, -46.63)
    assert without.at(*place).return_level(10) > 1.5 * without.at(*sao_paulo).return_level(10)
    assert 0.04 < np.mean(wettest.rain > fit_network(table).at(*place).return_level(10)) < 0.2
