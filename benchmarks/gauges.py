"""The rain model at ANA's long gauges, left out in folds, by the relief around them. See docs/validation.md.

python -m benchmarks.gauges [WORKSPACE]
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.held_out import checked_days
from benchmarks.measure import SHARED, heading, row
from benchmarks.scores import loss_cell, passed_cells
from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.network.fitting import NetworkSite, assumptions_of, fit_sites, members, network_site
from pipeline.analysis.network.model import Network
from pipeline.analysis.network.own_rows import checked_rows, sites_of
from pipeline.analysis.samples import StationExtremes
from pipeline.geography import distance_km
from pipeline.geography.relief import relief
from pipeline.series import SERIES
from pipeline.settings import load_settings
from pipeline.warming import global_warming

RAIN, FOLDS, LONG_YEARS = SERIES["rain"], 4, 30
# The loss is taken at the first.
PERIODS = (25, 10, 100)
CLASSES = {"Under 300 m": (0, 300), "300-600 m": (300, 600), "Over 600 m": (600, np.inf)}
Sites = Sequence[NetworkSite]


def stations() -> list[NetworkSite]:
    settings = load_settings(variables=["rain"])
    checked = checked_days(settings)
    return [network_site(StationExtremes(s, "year", (extract_series(d, RAIN, settings),), {}, ())) for s, d in checked]


def gauges() -> list[NetworkSite]:
    table = pd.read_csv(SHARED / "ana" / "annual-maxima.csv.gz", dtype={"station": str})
    return [replace(site, manual=True) for site in sites_of(checked_rows(table, "rain", RAIN)[0], "rain")]


def fitted(sites: Sites, wanted: Callable[[float], bool] = lambda time: True) -> Network:
    cut = [replace(s, extremes={"rain": tuple(x for x in s.extremes["rain"] if wanted(x.time))}) for s in sites]
    return fit_sites(members(cut, "rain"), "rain", assumptions_of(RAIN), None)


def predictions(network: Network, tested: Sites) -> pd.DataFrame:
    """Each year of the gauges, with the levels and the 2-year interval in that year's climate.

    Years under a quarter or over four times their gauge's median are part years or sums, and are not scored.
    """
    latitude, longitude = np.array([(site.latitude, site.longitude) for site in tested]).T
    found, around = network.at(latitude, longitude), relief(latitude, longitude)
    levels = np.column_stack([found.level(PERIODS), found.levels([2])[:, 0, 1:]])
    rows = np.array([(i, x.time, x.value) for i, site in enumerate(tested) for x in site.extremes["rain"]])
    index = rows[:, 0].astype(int)
    warming = global_warming(rows[:, 1]) - global_warming(found.year + 0.5)
    table = pd.DataFrame(levels[index] * np.exp(found.local.trend[index] * warming)[:, None])
    table = table.set_axis([*PERIODS, "lower", "upper"], axis=1).assign(
        gauge=[tested[i].code for i in index],
        year=rows[:, 1] // 1,
        rain=rows[:, 2],
        relief=(around.highest - around.lowest)[index],
    )
    return table[(table.rain / table.groupby("gauge").rain.transform("median")).between(0.25, 4)]


def contradicted(table: pd.DataFrame) -> str:
    """The share of long gauges whose median lies outside the 2-year interval, widened by the median's own error."""
    logs = np.log(table[["rain", "lower", "upper"]]).groupby(table.gauge)
    middle, n = logs.median(), logs.size()
    reach = np.hypot((middle.upper - middle.lower) / 2, 1.96 * 1.253 * logs.rain.std() / np.sqrt(n))
    outside = (np.abs(middle.rain - (middle.lower + middle.upper) / 2) > reach)[n >= LONG_YEARS]
    return f"{outside.mean():.1%} of {outside.size}"


def scored(table: pd.DataFrame) -> np.ndarray:
    return table[["year", "rain", *PERIODS]].to_numpy()


def left_out(inmet: Sites, ana: Sites) -> dict[str, pd.DataFrame]:
    """A fold's gauges are left out, and its years at every other site too: neighbours would give them away."""
    parts: dict[str, list[pd.DataFrame]] = {"Stations alone": [], "Stations and gauges": []}
    for fold in range(FOLDS):
        tested, others = ana[fold::FOLDS], [site for i, site in enumerate(ana) if i % FOLDS != fold]
        # A site that is listed twice would stand in for itself.
        here = np.array([(site.latitude, site.longitude) for site in tested]).T
        others = [site for site in others if distance_km(site.latitude, site.longitude, *here).min() > 1]
        for name, sites in zip(parts, (inmet, [*inmet, *others]), strict=True):
            table = predictions(fitted(sites, lambda time, fold=fold: time // 1 % FOLDS != fold), tested)
            parts[name].append(table.assign(unseen=table.year % FOLDS == fold))
    return {name: pd.concat(tables) for name, tables in parts.items()}


def report(tables: dict[str, pd.DataFrame]) -> None:
    heading("Fitted to", "Relief", "Loss", "10-year level passed", "100-year", "Median outside the 2-year interval")
    for name, table in tables.items():
        for title, span in ({"All": (0, np.inf)} | CLASSES).items():
            chosen = table.relief.between(*span, inclusive="left").to_numpy()
            unseen, baseline = (scored(one[chosen & one.unseen]) for one in (table, tables["Stations alone"]))
            row(
                name, title, loss_cell(unseen, baseline, PERIODS[0]), *passed_cells(unseen), contradicted(table[chosen])
            )


def forward(ana: Sites) -> None:
    heading("Fitted before 2000, tested from 2005", "10-year level passed", "100-year")
    table = predictions(network := fitted(ana, lambda time: time < 2000), ana)
    row("Each year's climate", *passed_cells(scored(table[(table.year >= 2005) & table.gauge.isin(network.codes)])))


def beside_stations(inmet: Sites, ana: Sites) -> None:
    heading("Fitted to", "Largest change of the 25-year rain 500 m from a station", "10-year: Bertioga", "Cubatão")
    latitude, longitude = np.array([(site.latitude, site.longitude) for site in inmet], dtype=float).T
    for name, sites in (("Stations alone", inmet), ("Stations and gauges", [*inmet, *ana])):
        network, steps = fitted(sites), 0.0045 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
        own, *near = (network.at(latitude + north, longitude + east).level([25]) for north, east in steps)
        towns = network.at([-23.854, -23.895], [-46.139, -46.425]).level([10])[:, 0]
        row(name, f"{np.abs(near / own - 1).max():.1%}", *(f"{level:.0f} mm" for level in towns))


if __name__ == "__main__":
    inmet, ana = members(stations(), "rain"), gauges()
    report(left_out(inmet, ana))
    forward(ana)
    beside_stations(inmet, ana)
