"""Faults of a rain gauge as a whole, which its page and the run must name."""

import numpy as np

from pipeline.analysis.samples import StationExtremes
from pipeline.cleaning.days import StationDays
from pipeline.cleaning.flags import RULES
from pipeline.errors import Notice

# Each is a rule and its notice, with what a run's summary says of it.
GAUGE_FAULTS = {
    "reads_low": "Rain far below the neighbours', as in inches or from a stuck gauge, was rejected at",
    "reads_high": "Rain far above the neighbours', as in tenths of a millimetre, was rejected at",
    "unrelated": "Rain falls on other days than at the neighbours, so check the position and the dates of",
}


def gauge_faults(record: StationDays, rows: slice) -> list[Notice]:
    """`rows` are the series' days. A few unrelated years are misdated, and most of a record is misplaced."""
    column, notices = record.columns["rain"], []
    for rule in GAUGE_FAULTS:
        days = record.days[rows][column.rule[rows] == RULES.index(rule)]
        if days.size > (np.sum(column.observed[rows]) / 2 if rule == "unrelated" else 0):
            notices.append(Notice(rule, {"n": days.size, "first": str(days[0]), "last": str(days[-1])}))
    return notices


def faults_of(extremes: StationExtremes) -> tuple[str, ...]:
    return tuple(notice.code for series in extremes.series for notice in series.notices if notice.code in GAUGE_FAULTS)
