"""What the checks decide at the rain gauges, and the 30 largest surviving values relative to their gauges.

python -m benchmarks.gauge_survivors WORKSPACE, after a run with `--variable rain`
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from pipeline.analysis.gauges.nearby import nearby
from pipeline.analysis.network.fitting import usable
from pipeline.cleaning.flags import RULES, STATUSES
from pipeline.files import Workspace
from pipeline.runs.atlas import Origin
from pipeline.runs.gauges import GaugeSites
from pipeline.runs.graph import Graph
from pipeline.settings import load_settings
from pipeline.store.catalogue import stored_stations

SHOWN, LEAST_YEARS = 30, 10


def decisions(graph):
    counts, days = Counter(), 0
    for gauge in (gauge for gauge in graph.rain_gauges(Origin.REAL) if gauge.has_days):
        if column := graph.days_to_check(gauge.code).checked(graph.settings).columns.get("rain"):
            days += np.sum(~np.isnan(column.published))
            flagged = column.rule > 0
            counts.update(zip(column.rule[flagged].tolist(), column.status[flagged].tolist(), strict=True))
    for (rule, status), n in sorted(counts.items()):
        print(f"{RULES[rule]} {STATUSES[status]}: {n:,} of {days:,} days")


def survivors(graph):
    sites, found = graph.gauge_sites(Origin.REAL).output.record(GaugeSites).by_series["rain"], []
    years_of = [usable(site.extremes["rain"]) for site in sites]
    for site, near in zip(sites, nearby(sites, 150), strict=True):
        if len(years := usable(site.extremes["rain"])) >= LEAST_YEARS:
            usual = np.median([year.value for year in years])
            found += [(year.value / usual, site, year, near) for year in years if year.value > 3 * usual]
    for times, site, year, near in sorted(found, key=lambda one: -one[0])[:SHOWN]:
        theirs = ((x.value, km) for i, km in near for x in years_of[i] if abs(x.time - year.time) < 0.5)
        around = [f"{value:.0f} at {km:.0f} km" for value, km in theirs][:6]
        kind = "days" if graph.stations[site.code].has_days else "maxima"
        print(f"{times:.1f} {site.code} {site.name[:20]} ({kind}) {year.time:.1f}: {year.value:g};", ", ".join(around))


if __name__ == "__main__":
    workspace = Workspace(Path(sys.argv[1]))
    for part in (decisions, survivors):
        part(Graph(workspace, load_settings(variables=["rain"]), stored_stations(workspace)))
