"""The rainfall curves at stations left out, against their hourly rain of 2020-2024. See docs/rainfall.md."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import SHARED, heading, row
from pipeline.analysis.network.fitting import build_network, network_site
from pipeline.analysis.rainfall.curves import DAY_TO_24_HOURS
from pipeline.analysis.rainfall.ratios import HOURS, GaugeNetwork, customary_ratios, gauge_network, gauge_of, ratios_at
from pipeline.analysis.samples import StationExtremes
from pipeline.cleaning.station import CleanStation, clean_station
from pipeline.files import Workspace
from pipeline.runs.analysis_stage import cut_stations
from pipeline.runs.graph import Graph
from pipeline.runs.runner import IN_ORDER
from pipeline.settings import load_settings
from pipeline.sources.ingest import ingest
from pipeline.store.catalogue import stored_stations
from pipeline.store.pieces import read_pieces

FOLDS, PERIOD, LEAST_COVERAGE, RESAMPLES = 10, 10, 0.8, 2000
SETTINGS = load_settings(variables=["rain"])


def _calendar_years(clean: CleanStation) -> list[list[float]]:
    """The maxima of each well-observed calendar year, by pandas: the pipeline's own blocks play no part."""
    rain = clean.hourly.values["rain"].to_series()
    years = (hours for _, hours in rain.groupby(rain.index.year) if hours.count() >= LEAST_COVERAGE * 8760)
    return [[hours.rolling(n, min_periods=1).sum().max() for n in HOURS] for hours in years]


def _counted_blocks(extremes: StationExtremes) -> list[list[float]]:
    years = zip(*extremes.durations.values(), strict=True)
    return [[block.extreme.value for block in blocks] for blocks in years if not blocks[0].dropped]


def _depths(stations: dict[str, StationExtremes]) -> Iterator[tuple[str, str, np.ndarray]]:
    """A fold's stations lose their daily data as well as their hourly data."""
    gauges = [gauge for extremes in stations.values() if (gauge := gauge_of(extremes))]
    for fold in range(FOLDS):
        left_out = {gauge.code for gauge in gauges[fold::FOLDS]}
        sites = [network_site(extremes) for code, extremes in stations.items() if code not in left_out]
        daily = build_network(sites, "rain", SETTINGS)
        others = gauge_network(gauge for gauge in gauges if gauge.code not in left_out)
        for station in (stations[code].station for code in left_out):
            level = daily.at(station.latitude, station.longitude, station.altitude).level([PERIOD]).item()
            pooled, default = (ratios_at(one, station.latitude, station.longitude) for one in (others, GaugeNetwork()))
            for name, ratios in {"Pooled": pooled, "No gauge near": default, "Customary": customary_ratios()}.items():
                yield name, station.code, DAY_TO_24_HOURS * ratios.values[0] * level


def _pinball(misses: np.ndarray) -> np.ndarray:
    return np.mean(misses * (1 - 1 / PERIOD - (misses < 0)), axis=0)


def _score(title: str, years: dict[str, list[list[float]]], depths: list[tuple[str, str, np.ndarray]]) -> None:
    misses = defaultdict(list)
    for name, code, depth in depths:
        if years[code]:
            misses[name].append(np.array(years[code]) - depth)
    counts = np.array([len(station) for station in misses["Pooled"]])
    heading(f"{title}: {counts.sum()} at {counts.size} stations", *(f"{hours} h" for hours in HOURS))
    for name, stations in misses.items():
        row(f"{name}: passed", *(f"{share:.1%}" for share in np.mean(np.vstack(stations) > 0, axis=0)))
    passed = np.array([np.sum(station > 0, axis=0) for station in misses["Pooled"]])
    drawn = np.random.default_rng(0).integers(counts.size, size=(RESAMPLES, counts.size))
    errors = np.std(passed[drawn].sum(axis=1) / counts[drawn].sum(axis=1)[:, None], axis=0)
    row("Standard error", *(f"{error:.1%}" for error in errors))
    pooled, _, customary = (_pinball(np.vstack(stations)) for stations in misses.values())
    row("Pinball loss, pooled over customary", *(f"{ratio:.2f}" for ratio in pooled / customary))


def main(workspace: Workspace) -> None:
    held = stored_stations(workspace)
    cut_stations(graph := Graph(workspace, SETTINGS, held), IN_ORDER, held)
    stations = {code: graph.extremes(code).output.record(StationExtremes) for code in held}
    calendar = {
        code: _calendar_years(clean_station(read_pieces(workspace, code), held[code], SETTINGS.quality))
        for code, extremes in stations.items()
        if extremes.durations
    }
    depths = list(_depths(stations))
    _score("Calendar years", calendar, depths)
    _score("The pipeline's years", {code: _counted_blocks(extremes) for code, extremes in stations.items()}, depths)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        sources = [SHARED / "bdmep" / "automatic-daily.zip", SHARED / "hourly-pr-sp-ms"]
        list(ingest(Workspace(Path(folder)), sources))
        main(Workspace(Path(folder)))
