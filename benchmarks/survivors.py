"""The 20 most extreme values of each variable that pass every check, relative to their stations, for reading.

python -m benchmarks.survivors WORKSPACE
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.checked_network import SETTINGS, Network
from pipeline.analysis.cutting.extremes import extract
from pipeline.cleaning.flags import RULES
from pipeline.variables import HUMIDITY

SHOWN, LEAST_YEARS = 20, 4


def excess(series):
    """How far the record lies beyond the median yearly extreme: as a ratio for rain, wind and humidity."""
    variable, usual = series.spec, np.median([event.value for event in series.used.values()])
    if variable.quantity.true_zero or variable.quantity == HUMIDITY:
        return (series.record.value / usual) ** variable.sign
    return variable.sign * (series.record.value - usual)


def described(checked, station, series):
    day, column = np.searchsorted(checked.days, np.datetime64(series.record.day)), checked.columns[series.variable]
    implied = checked.implied.get(series.variable)
    around = " ".join(f"{value:g}" for value in column.published[max(day - 2, 0) : day + 3].round(1))
    others = [f"{line[day]:.0f}" for line in (implied.low, implied.expected, implied.high)] if implied else []
    place = f"{station.code} {station.name[:16]} {series.record.day}"
    return f"{place} [{around}] neighbours {'/'.join(others)} {RULES[column.rule[day]]}"


def main(network):
    found = defaultdict(list)
    for code, station in network.stations.items():
        checked = network.check(code, network.own(code))
        for series in extract(checked, station, SETTINGS).series:
            if len(series.used) >= LEAST_YEARS:
                found[series.variable].append((excess(series), described(checked, station, series)))
    for name, records in found.items():
        print(name, *(f"  {size:.1f} {text}" for size, text in sorted(records, reverse=True)[:SHOWN]), sep="\n")


if __name__ == "__main__":
    main(Network(Path(sys.argv[1])))
