"""The spatial model through `fit_network`: rare levels at ANA's gauges, coverage, and speed. See docs/validation.md.

python -m benchmarks.spatial [gauges] [coverage] [speed]
"""

import resource
import sys
import time

import numpy as np
import pandas as pd

from benchmarks.measure import SHARED, heading, row
from benchmarks.scores import PERIODS, passed_cells
from pipeline import FitError, fit
from pipeline.notebook.network import fit_network
from tests.support.networks import synthetic_network

GAUGES, KEPT_YEARS, DRAWS, NETWORKS = 500, 12, 4, 100


def _screened(table: pd.DataFrame) -> pd.DataFrame:
    """Without part years and sums of many days, as far as a ratio to the gauge's median shows them."""
    ratio = table.rain / table.groupby("station").rain.transform("median")
    return table[ratio.between(0.25, 4)]


def _cut_gauges(table: pd.DataFrame, seed: int, consecutive: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Years to fit, and the years to test. With alternate years, no gauge at all is fitted to a tested year."""
    rng = np.random.default_rng(seed)
    long = table.groupby("station").filter(lambda gauge: len(gauge) >= 30)
    chosen = long[long.station.isin(rng.choice(long.station.unique(), GAUGES, replace=False))]
    if consecutive:
        fitted = chosen.groupby("station").tail(KEPT_YEARS)
        return fitted, chosen.drop(fitted.index)
    even = chosen.year % 2 == seed % 2
    return chosen[even].sample(frac=1, random_state=seed).groupby("station").head(KEPT_YEARS), chosen[~even]


def gauges() -> None:
    table = pd.read_csv(SHARED / "ana" / "annual-maxima.csv.gz", dtype={"station": str})
    table["year"] = table.block_start.str[:4].astype(int)
    heading("ANA's gauges cut to 12 years", "Model", "10-year level passed", "50-year", "100-year")
    designs = {
        "Alternate years, screened": (_screened(table), False),
        "Alternate years, as published": (table, False),
        "The last 12 years, screened": (_screened(table), True),
    }
    for title, (source, consecutive) in designs.items():
        found: dict[str, list[np.ndarray]] = {"spatial": [], "gumbel": []}
        for seed in range(DRAWS):
            fitted, tested = _cut_gauges(source, seed, consecutive)
            network, own = fit_network(fitted), fitted.groupby("station").rain
            for station, later in tested[tested.station.isin(fitted.station)].groupby("station"):
                try:
                    models = {"gumbel": fit(own.get_group(station))}
                except FitError:
                    continue
                models["spatial"] = network.at(later.latitude.iloc[0], later.longitude.iloc[0])
                for name, model in models.items():
                    levels = np.tile(model.return_level(PERIODS), (len(later), 1))
                    found[name].append(np.column_stack([later.year, later.rain, levels]))
        for name, parts in found.items():
            row(title, name, *passed_cells(np.vstack(parts)))


def coverage() -> None:
    heading("95% intervals of the 50-year level", "Stations", "Cover at stations", "Between stations")
    for variable, stations in (("rain", 100), ("tmax", 100), ("tmin", 100), ("rain", 15), ("tmax", 15)):
        shares = []
        for seed in range(NETWORKS):
            warming = np.random.default_rng([seed, 1]).uniform(0, 0.08)
            truth = synthetic_network(variable, stations, seed=seed, ungauged=15, warming=warming)
            network, true_levels = fit_network(truth.table), truth.true_level(50)[-30:]
            places = truth.places.iloc[-30:, :3].to_numpy()
            found = [network.at(*place).return_levels([50])[0] for place in places]
            covered = [x.lower <= level <= x.upper for x, level in zip(found, true_levels, strict=True)]
            shares.append(np.reshape(covered, (2, -1)).mean(axis=1))
        errors = np.std(shares, axis=0) / np.sqrt(NETWORKS)
        row(variable, stations, *(f"{p:.1%} ± {e:.1%}" for p, e in zip(np.mean(shares, axis=0), errors, strict=True)))


def speed() -> None:
    """ANA's gauges, copied a little apart to make up the number. The peak is the whole process's so far."""
    heading("Gauges", "Gauge-years", "CPU seconds to fit rain", "Peak memory")
    table = pd.read_csv(SHARED / "ana" / "annual-maxima.csv.gz", dtype={"station": str})
    copies = pd.concat(table.assign(station=table.station + str(i), latitude=table.latitude + i / 9) for i in range(4))
    for count in (625, 2500, 10_000):
        chosen = copies[copies.station.isin(np.random.default_rng(0).choice(copies.station.unique(), count, False))]
        start = time.process_time()
        fit_network(chosen)
        seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        row(count, len(chosen), f"{seconds:.1f}", f"{peak:.2f} GB")


if __name__ == "__main__":
    for part in (gauges, coverage, speed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
