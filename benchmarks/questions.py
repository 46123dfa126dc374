"""Durations, seasons and dry spells, scored on years and stations that the fit has not seen. See docs/questions.md.

python -m benchmarks.questions [WORKSPACE]
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.held_out import Checked, checked_days
from benchmarks.measure import heading, row
from benchmarks.scores import PERIODS, loss_cell, passed_cells
from pipeline import fit_many
from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.network.fitting import build_network, middle_of, network_site
from pipeline.analysis.network.model import Network
from pipeline.analysis.samples import Series, StationExtremes
from pipeline.analysis.series.at_site import used_values
from pipeline.series import SERIES
from pipeline.settings import load_settings
from pipeline.store.descriptions import Station

NAMES = ("rain_5d", "rain_10d", "tmax_3d", "tmin_jun_jul", "rain_oct", "rain_jul", "dry_spell")
FOLDS, LEAST_YEARS = 5, 6
SETTINGS = load_settings(variables=["rain", "tmax", "tmin"])

Cut = Sequence[tuple[Station, Series]]


def cut(checked: Checked, name: str) -> Cut:
    return [(station, extract_series(record, SERIES[name], SETTINGS)) for station, record in checked]


def _years(stations: Cut) -> dict[str, int]:
    """By its start, each block's year: the network's season nearest to its middle."""
    starts = [block.start for _, series in stations for block in series.blocks]
    middles = np.array([middle_of(start) for start in starts])
    peak = np.angle(np.exp(2j * np.pi * middles).sum()) / (2 * np.pi)
    return dict(zip(starts, np.floor(middles - peak + 0.501).astype(int).tolist(), strict=True))


def predictions(stations: Cut, fold: int, leave_out: bool) -> Iterator[list[float]]:
    """For each tested block: its year, its extreme, whether that is censored, and the levels.

    They are the network's in the tested year's climate and in today's, and the at-site Gumbel's.

    Every fifth year is hidden at all stations. With `leave_out`, so is every fifth station, and those are scored.
    Seasons were found from all the years.
    """
    spec, years = stations[0][1].spec, _years(stations)
    training = [
        replace(series, blocks=tuple(b for b in series.blocks if years[b.start] % FOLDS != fold))
        for _, series in stations
    ]
    scored = [i for i in range(len(stations)) if not leave_out or i % FOLDS == fold]
    sites = [
        network_site(StationExtremes(station, "year", (training[i],), {}, ()))
        for i, (station, _) in enumerate(stations)
        if not leave_out or i % FOLDS != fold
    ]
    network = build_network(sites, spec.name, SETTINGS)
    assert isinstance(network, Network), network
    places = np.array([(s.latitude, s.longitude, s.altitude) for s, _ in (stations[i] for i in scored)], float)
    estimates = network.at(*places.T)
    tested = {year for year in years.values() if year % FOLDS == fold}
    advised = {year: spec.sign * estimates.level(PERIODS, year) for year in (None, *tested)}
    samples = [spec.sign * used_values(training[i]) for i in scored]
    gumbel = fit_many(samples, "gumbel").return_level(PERIODS)
    for place, (i, sample, theirs) in enumerate(zip(scored, samples, gumbel, strict=True)):
        if sample.size < LEAST_YEARS or np.isnan(theirs).any() or estimates.often_dry[place]:
            continue
        for block in stations[i][1].blocks:
            if block.extreme and not block.dropped and (year := years[block.start]) in tested:
                levels = *advised[year][place], *advised[None][place], *theirs
                yield [year, spec.sign * block.extreme.value, block.censored, *levels]


def report(stations: Cut) -> None:
    for title, leave_out in (("Five folds", False), ("Stations left out", True)):
        table = np.array([line for fold in range(FOLDS) for line in predictions(stations, fold, leave_out)])
        ours, today, gumbel = (np.c_[table[:, :2], levels] for levels in np.split(table[:, 3:], 3, axis=1))
        about = stations[0][1].variable, title, len(table), f"{table[:, 2].mean():.0%}"
        row(*about, loss_cell(ours, gumbel), *passed_cells(ours), loss_cell(today, gumbel), passed_cells(today)[0])


def main() -> None:
    checked = checked_days(SETTINGS)
    passed = "10-year level passed", "50-year", "100-year", "Loss in today's climate", "10-year, today's"
    heading("Series", "Test", "Station-years", "Censored", "Loss against the Gumbel's", *passed)
    for name in NAMES:
        report(cut(checked, name))


if __name__ == "__main__":
    main()
