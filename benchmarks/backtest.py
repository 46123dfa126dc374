"""What the product advises, scored on years and stations that it has not seen. See docs/validation.md.

python -m benchmarks.backtest [WORKSPACE]
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.held_out import Checked, Split, checked_days, splits, whole_blocks
from benchmarks.measure import heading, row
from benchmarks.scores import PERIODS, loss_cell, passed_cells
from pipeline import fit_many
from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.network.fitting import assumptions_of, build_network, middle_of, network_site, network_variables
from pipeline.analysis.network.model import Network, trend_clock
from pipeline.analysis.results import BASE_YEAR, Analysis, AtSite
from pipeline.analysis.samples import StationExtremes
from pipeline.analysis.series.analyse import analyse_blocks
from pipeline.analysis.series.at_site import used_values
from pipeline.analysis.series.spatial_estimate import from_network
from pipeline.geography import distance_km
from pipeline.series import SERIES, SeriesSpec
from pipeline.settings import Settings, load_settings
from pipeline.stats.estimation.pooling import pooled_parameters
from pipeline.stats.models import MODELS
from pipeline.stats.models.gev import GEV
from pipeline.stats.periods import reduced_variates
from pipeline.stats.spatial.thinning import in_force

VARIABLES, FOLDS, FORWARD = ("rain", "tmax", "tmin", "gust", "rh_min"), 5, (2015, 2017, 2020)
# Each test's years, and whether all that follow them are hidden too.
TESTS = {fold: (range(2000 + fold, 2100, FOLDS), False) for fold in range(FOLDS)}
TESTS |= {year: (range(year, year + 5), True) for year in FORWARD}
SETTINGS = load_settings(fit={"periods": sorted(PERIODS)})
OWN_CLIMATE = ", climate of the tested year"
# Levels at these periods trace a whole distribution.
CURVE = np.unique([*PERIODS, 1.001, 1.02, 1.2, 1.5, 2, 3, 5, 7, 14, 30, 200, 1000, 10_000])

Tables = dict[str, list[list[float]]]
# Every station's signed levels at `PERIODS`, for the season at this time.
Levels = Callable[[float], np.ndarray]


def _network(stations: Sequence[Split], variable: str, settings: Settings) -> Network:
    sites = [network_site(StationExtremes(one.station, "year", (one.training,), {}, ())) for one in stations]
    network = build_network(sites, variable, settings)
    assert isinstance(network, Network), network
    return network


def _analysis(one: Split, network: Network, settings: Settings) -> Analysis:
    """Through the product's advice. Beside a network the other models cannot change it, so they are not passed."""
    spatial = from_network(one.training, one.station, network, settings)
    return analyse_blocks(one.training, settings, spatial=spatial, at_site=AtSite(None, None))


def as_published(curves: np.ndarray, spec: SeriesSpec, time: float) -> np.ndarray:
    """From each station's signed levels at `CURVE`, those at `PERIODS` that the screened files should show."""
    levels = curves[:, np.searchsorted(CURVE, PERIODS)]
    if not spec.screens:
        return levels
    limit, share, piles_up = in_force(spec.screens, np.array(time))
    if piles_up:
        return np.minimum(levels, spec.sign * limit)
    # Storms beyond a level come at the rate exp(−its reduced variate), and the screen thins those beyond the limit.
    reduced, rates = reduced_variates(CURVE, 1), np.exp(-reduced_variates(PERIODS, 1))
    beyond = np.exp(-np.array([[np.interp(spec.sign * limit, curve, reduced)] for curve in curves]))
    true_rates = np.where(rates < share * beyond, rates / max(share, 1e-9), rates + (1 - share) * beyond)
    return np.array([np.interp(-np.log(row), reduced, curve) for row, curve in zip(true_rates, curves, strict=True)])


def _with_prior_trend(stations: Sequence[Split], spec: SeriesSpec) -> Levels:
    """Gumbels of the values moved to one climate by the mean of the spatial model's prior."""
    assumptions = assumptions_of(spec)

    def moved(values: np.ndarray, times: ArrayLike, way: int) -> np.ndarray:
        change = way * spec.trend.mean * (trend_clock(assumptions, times) - trend_clock(assumptions, BASE_YEAR))
        return values * np.exp(change) if assumptions.by_ratio else values + spec.sign * change

    series = [one.training for one in stations]
    samples = [moved(spec.sign * used_values(x), [middle_of(start) for start in x.sample], -1) for x in series]
    levels = fit_many(samples, "gumbel").return_level(PERIODS)
    return lambda time: moved(levels, time, 1)


def _regional(stations: Sequence[Split], samples: list[np.ndarray], index: int, by_scale: bool) -> np.ndarray:
    places, pooling = np.array([(one.station.latitude, one.station.longitude) for one in stations]), SETTINGS.pooling
    km = distance_km(*places[index], *places.T)
    near = (i for i in np.argsort(km) if i != index and km[i] <= pooling.max_distance_km)
    pool = islice((samples[i] for i in near if samples[i].size >= pooling.min_blocks), pooling.neighbours)
    return GEV.quantile(reduced_variates(PERIODS, 1), pooled_parameters([samples[index], *pool], by_scale))


def _advised(stations: Sequence[Split], spec: SeriesSpec, network: Network) -> dict[str, Levels]:
    """The spatial model, which is what is advised beside a network, and the Gumbel that shares its prior trend."""
    places = np.array([(one.station.latitude, one.station.longitude, one.station.altitude) for one in stations], float)
    estimates = network.at(*places.T)
    curves = spec.sign * estimates.level(CURVE)
    models: dict[str, Levels] = {"advised": lambda time: as_published(curves, spec, time)}
    if spec.trend:
        gumbel = _with_prior_trend(stations, spec)
        models["gumbel with trend"] = lambda time: gumbel(estimates.year + 0.5)
        models["advised" + OWN_CLIMATE] = lambda t: as_published(spec.sign * estimates.level(CURVE, t - 0.5), spec, t)
        models["gumbel with trend" + OWN_CLIMATE] = gumbel
    return models


def table(stations: Sequence[Split], levels: Levels) -> list[list[float]]:
    """The rows that `benchmarks.scores` takes."""
    by_time = {time: levels(time) for time in {time for one in stations for time in one.tested}}
    return [
        [time, one.training.spec.sign * block.extreme.value, *by_time[time][i]]
        for i, one in enumerate(stations)
        for time, block in one.tested.items()
    ]


def scored(stations: Sequence[Split], left_out: range = range(0)) -> list[int]:
    """The stations at which the product would fit a Gumbel: of those `left_out`, if there are any."""
    samples = [one.training.spec.sign * used_values(one.training) for one in stations]
    fitted = ~np.isnan(fit_many(samples, "gumbel").return_level(PERIODS)).any(axis=1)
    return [i for i in left_out or range(len(stations)) if fitted[i] and samples[i].size >= SETTINGS.blocks.min_blocks]


def predictions(stations: Sequence[Split], variable: str, left_out: range = range(0)) -> Tables:
    """Each model's table. The spatial model sees nothing of the stations `left_out`."""
    spec, rows = SERIES[variable], scored(stations, left_out)
    network = _network([one for i, one in enumerate(stations) if i not in left_out], variable, SETTINGS)
    samples, chosen = [spec.sign * used_values(one.training) for one in stations], [stations[i] for i in rows]
    names = ["gumbel"] if left_out else MODELS
    steady = {name: fit_many([samples[i] for i in rows], name).return_level(PERIODS) for name in names}
    if not left_out:
        steady["regional"] = np.array([_regional(stations, samples, i, spec.quantity.true_zero) for i in rows])
    models = {name: lambda time, levels=levels: levels for name, levels in steady.items()}
    return {name: table(chosen, levels) for name, levels in (models | _advised(chosen, spec, network)).items()}


def cases(by_test: dict[int, list[Split]]) -> dict[str, list[tuple[list[Split], range]]]:
    """For each row of the report, its splits with the stations that each leaves out."""
    found = {"Five folds": [(by_test[fold], range(0)) for fold in range(FOLDS)]}
    found |= {f"From {year}": [(by_test[year], range(0))] for year in FORWARD}
    # A tenth of the stations at a time, and the tested years at every station: neighbours would give them away.
    tenths = [(by_test[tenth % FOLDS], range(tenth, len(by_test[0]), 10)) for tenth in range(10)]
    return found | {"Stations left out": tenths}


def _rows(parts: Sequence[Tables]) -> Iterator[list[object]]:
    tables = {name: np.array([line for part in parts for line in part[name]]) for name in parts[0]}
    for name, table in tables.items():
        yield [name, len(table), loss_cell(table, tables["gumbel"]), *passed_cells(table)]


def report(variable: str, by_test: dict[int, list[Split]]) -> None:
    heading(variable, "Model", "Station-years", "Loss", "10-year level passed", "50-year", "100-year")
    for title, parts in cases(by_test).items():
        for cells in _rows([predictions(stations, variable, left_out) for stations, left_out in parts]):
            row(title, *cells)


def screens(checked: Checked) -> None:
    """The evidence for `SeriesSpec.screens`: the country's days in each unit up to a limit, and beyond it."""
    steps = np.arange(-4, 6)
    heading("Variable", "From", "Limit", *(f"{step:+d}" for step in steps))
    for spec in SERIES.values():
        records = [record for _, record in checked if spec.name in record.columns]
        for screen, end in zip_longest(spec.screens, [later.since for later in spec.screens[1:]], fillvalue=2200):
            years = np.array([str(screen.since), str(end)], "datetime64[D]")
            values = [x.columns[spec.name].reached[slice(*np.searchsorted(x.days, years))] for x in records]
            beyond = np.ceil(np.round(spec.sign * (np.concatenate(values) - screen.limit), 6))
            row(spec.name, screen.since, screen.limit, *(np.sum(beyond == step) for step in steps))


def completeness(checked: Checked) -> None:
    """With every year and the default settings."""
    heading("Variable", "Stations", "With no level", "With an impossible value", "Contradict the model", "Odd sites")
    settings = load_settings()
    for name in network_variables(settings):
        variable = SERIES[name]
        stations = [Split(station, extract_series(record, variable, settings), {}) for station, record in checked]
        if not any(one.training.blocks for one in stations):
            continue
        network, (low, high) = _network(stations, name, settings), variable.limits
        found = [_analysis(one, network, settings) for one in stations]
        curves = [a.models[a.advice.model].curve for a in found if a.advice]
        impossible = sum(not all(low <= x.lower <= x.level <= x.upper <= high for x in curve) for curve in curves)
        warned = Counter(warning.code for analysis in found for warning in analysis.warnings)
        row(name, len(found), len(found) - len(curves), impossible, warned["contradicts_spatial"], warned["odd_site"])


def main() -> None:
    checked = checked_days(SETTINGS)
    screens(checked)
    completeness(checked)
    for variable in VARIABLES:
        whole = whole_blocks(checked, variable, SETTINGS)
        report(variable, {name: splits(checked, whole, variable, SETTINGS, *test) for name, test in TESTS.items()})


if __name__ == "__main__":
    main()
