"""How many one-day errors of 8 °C the neighbours catch, and how many real days they reject.

    python -m benchmarks.false_extremes WORKSPACE

The workspace holds INMET's daily exports.
"""

import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.checked_network import SETTINGS, Network, with_values
from pipeline.analysis.cutting.extremes import extract
from pipeline.cleaning.flags import GOOD, REJECTED
from pipeline.cleaning.neighbours import check_days

ERROR = 8.0
# One day in this many gets the error, which is more than any sound station has.
ONE_IN = 300


def injected(network, code, own, checked, error, rng):
    """The status that each day with an error ends with, among days with three or more neighbours."""
    values = own.columns["tmax"].values.copy()
    sound = np.flatnonzero(~np.isnan(checked.columns["tmax"].values + checked.implied["tmax"].expected))
    days = rng.choice(sound, sound.size // ONE_IN, replace=False)
    values[days] += error
    return network.check(code, with_values(own, "tmax", values)).columns["tmax"].status[days].tolist()


def main(network):
    days, rejected, blocks, censored = Counter(), Counter(), Counter(), Counter()
    statuses, seconds = {ERROR: [], -ERROR: []}, []
    for number, (code, station) in enumerate(network.stations.items()):
        own, neighbours = network.own(code), network.neighbours(code)
        start = time.process_time()
        checked = check_days(own, neighbours, SETTINGS.quality, SETTINGS.variables)
        extremes = extract(checked, station, SETTINGS)
        seconds.append(time.process_time() - start)
        for series in (series for series in extremes.series if series.blocks):
            before, after = (~np.isnan(part.columns[series.variable].values) for part in (own, checked))
            days[series.variable] += before.sum()
            rejected[series.variable] += np.sum(before & ~after)
            blocks[series.variable] += len(series.used)
            censored[series.variable] += sum(block.censored and not block.dropped for block in series.blocks)
        for error, found in statuses.items() if "tmax" in checked.implied and "rain" in own.columns else ():
            found += injected(network, code, own, checked, error, np.random.default_rng(number))
    for error, found in statuses.items():
        shares = np.mean(np.equal(found, REJECTED)), np.mean(np.not_equal(found, GOOD))
        print(f"{len(found)} errors of {error:+} °C: {shares[0]:.1%} rejected, {shares[1]:.1%} rejected or suspect")
    for name, count in days.items():
        print(
            f"{name}: {rejected[name] / count:.3%} of days rejected; {censored[name]} of {blocks[name]} years censored"
        )
    print(f"All: {rejected.total() / days.total():.3%} newly rejected. {np.mean(seconds):.3f} s of CPU a station.")


if __name__ == "__main__":
    main(Network(Path(sys.argv[1])))
