"""What the product advises, scored on years and stations that it has not seen. See docs/validation.md.

python -m benchmarks.backtest [WORKSPACE]
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from benchmarks.held_out import Checked, Split, checked_days, splits, whole_blocks, year_of
from benchmarks.measure import heading, row
from benchmarks.scores import PERIODS, loss_cell, passed_cells
from pipeline import fit_many
from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.network.fitting import build_network, network_site, network_variables
from pipeline.analysis.network.model import Network
from pipeline.analysis.results import Analysis, AtSite
from pipeline.analysis.samples import Series, StationExtremes
from pipeline.analysis.series.analyse import analyse_blocks
from pipeline.analysis.series.at_site import used_values
from pipeline.analysis.series.spatial_estimate import from_network
from pipeline.geography import distance_km
from pipeline.series import SERIES
from pipeline.settings import Settings, load_settings
from pipeline.stats.estimation.pooling import pooled_parameters
from pipeline.stats.models import MODELS
from pipeline.stats.models.gev import GEV
from pipeline.stats.periods import reduced_variates

VARIABLES, FOLDS, FORWARD = ("rain", "tmax", "tmin", "gust", "rh_min"), 5, (2015, 2017, 2020)
# Each test's years, and whether all that follow them are hidden too.
TESTS = {fold: (range(2000 + fold, 2100, FOLDS), False) for fold in range(FOLDS)}
TESTS |= {year: (range(year, year + 5), True) for year in FORWARD}
# Stations are scored where the at-site models have this many years. The product asks for 8, which few had by 2015.
LEAST_YEARS = 6
SETTINGS = load_settings(fit={"periods": sorted(PERIODS)})
OWN_CLIMATE = "advised, climate of the tested year"

Tables = dict[str, list[list[float]]]


def _network(stations: Sequence[Split], variable: str, settings: Settings) -> Network:
    sites = [network_site(StationExtremes(one.station, "year", (one.training,), {}, ())) for one in stations]
    network = build_network(sites, variable, settings)
    assert isinstance(network, Network), network
    return network


def _analysis(one: Split, series: Series, network: Network, settings: Settings) -> Analysis:
    """Through the product's advice. Beside a network the other models cannot change it, so they are not passed."""
    spatial = from_network(series, one.station, network, settings)
    return analyse_blocks(series, settings, spatial=spatial, at_site=AtSite(None, None))


def _advised(one: Split, series: Series, network: Network) -> np.ndarray:
    analysis = _analysis(one, series, network, SETTINGS)
    levels = {x.period_years: x.level for x in analysis.models[analysis.advice.model].levels}
    return np.array([levels[period] for period in PERIODS])


def _regional(stations: Sequence[Split], samples: list[np.ndarray], index: int, by_scale: bool) -> np.ndarray:
    places, pooling = np.array([(one.station.latitude, one.station.longitude) for one in stations]), SETTINGS.pooling
    km = distance_km(*places[index], *places.T)
    near = (i for i in np.argsort(km) if i != index and km[i] <= pooling.max_distance_km)
    pool = islice((samples[i] for i in near if samples[i].size >= pooling.min_blocks), pooling.neighbours)
    return GEV.quantile(reduced_variates(PERIODS, 1), pooled_parameters([samples[index], *pool], by_scale))


def predictions(stations: Sequence[Split], variable: str, left_out: Callable[[int], bool] | None = None) -> Tables:
    """For each model, the rows that `benchmarks.scores` takes. Stations `left_out` are scored without their data."""
    sign, tables = SERIES[variable].sign, defaultdict(list)
    network = _network([one for i, one in enumerate(stations) if not (left_out and left_out(i))], variable, SETTINGS)
    samples = [sign * used_values(one.training) for one in stations]
    at_site = {name: fit_many(samples, name).return_level(PERIODS) for name in (["gumbel"] if left_out else MODELS)}
    for i, one in enumerate(stations):
        levels, s = {name: found[i] for name, found in at_site.items()}, one.station
        if samples[i].size < LEAST_YEARS or np.isnan(levels["gumbel"]).any() or (left_out and not left_out(i)):
            continue
        if not left_out:
            levels["regional"] = _regional(stations, samples, i, SERIES[variable].quantity.true_zero)
        series = replace(one.training, blocks=(), record=None) if left_out else one.training
        levels["advised"] = sign * _advised(one, series, network)
        here = network.at(s.latitude, s.longitude, s.altitude, s.code) if network.climate_year else None
        for block in one.tested:
            if here:
                levels[OWN_CLIMATE] = sign * here.level(PERIODS, year_of(block))[0]
            for name, found in levels.items():
                tables[name].append([year_of(block), sign * block.extreme.value, *found])
    return tables


def _rows(parts: Sequence[Tables]) -> Iterator[list[object]]:
    tables = {name: np.array([line for part in parts for line in part[name]]) for name in parts[0]}
    for name, table in tables.items():
        yield [name, len(table), loss_cell(table, tables["gumbel"]), *passed_cells(table)]


def report(variable: str, by_test: dict[int, list[Split]]) -> None:
    heading(variable, "Model", "Station-years", "Loss", "10-year level passed", "50-year", "100-year")
    tests = {"Five folds": [predictions(by_test[fold], variable) for fold in range(FOLDS)]}
    tests |= {f"From {year}": [predictions(by_test[year], variable)] for year in FORWARD}
    # A tenth of the stations at a time, and the tested years at every station: neighbours would give them away.
    tests["Stations left out"] = [
        predictions(by_test[tenth % FOLDS], variable, lambda i, tenth=tenth: i % 10 == tenth) for tenth in range(10)
    ]
    for title, parts in tests.items():
        for cells in _rows(parts):
            row(title, *cells)


def completeness(checked: Checked) -> None:
    """With every year and the default settings."""
    heading("Variable", "Stations", "With no level", "With an impossible value", "Contradict the model", "Odd sites")
    settings = load_settings()
    for name in network_variables(settings):
        variable = SERIES[name]
        stations = [Split(station, extract_series(record, variable, settings), ()) for station, record in checked]
        if not any(one.training.blocks for one in stations):
            continue
        network, (low, high) = _network(stations, name, settings), variable.limits
        found = [_analysis(one, one.training, network, settings) for one in stations]
        curves = [a.models[a.advice.model].curve for a in found if a.advice]
        impossible = sum(not all(low <= x.lower <= x.level <= x.upper <= high for x in curve) for curve in curves)
        warned = Counter(warning.code for analysis in found for warning in analysis.warnings)
        row(name, len(found), len(found) - len(curves), impossible, warned["contradicts_spatial"], warned["odd_site"])


def main() -> None:
    checked = checked_days(SETTINGS)
    completeness(checked)
    for variable in VARIABLES:
        whole = whole_blocks(checked, variable, SETTINGS)
        report(variable, {name: splits(checked, whole, variable, SETTINGS, *test) for name, test in TESTS.items()})


if __name__ == "__main__":
    main()
