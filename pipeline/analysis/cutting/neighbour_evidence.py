"""The evidence behind the neighbours' decisions and behind censored blocks, for a page to show."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.cutting.censoring import Unseen, likely_value, missed_day
from pipeline.analysis.cutting.reviews import hours_around, listed
from pipeline.analysis.samples import Block, Finding, Neighbour, NeighbourCheck, Review
from pipeline.cleaning.days import CUT_SHORT, Implied, StationDays
from pipeline.cleaning.flags import GOOD, NEIGHBOUR_RULES, REJECTED, RULES, STATUSES
from pipeline.cleaning.storm_evidence import CAUGHT_MM
from pipeline.variables import Variable

_DAYS_AROUND = 7
# Of the episodes that change no block extreme, a page shows the longest few.
_MOST_EPISODES = 8
# A chart is about 200 pixels wide, so a long episode is drawn from this many of its days.
_MOST_POINTS = 60


def _rounded(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 1)


def _compared(
    record: StationDays, variable: Variable, rule: str, status: str, span: tuple[int, int], day: int
) -> Finding:
    """Set the station against its neighbours over an episode. `span` indexes its ends, and `day` its centre."""
    column, implied = record.columns[variable.name], (record.implied or {})[variable.name]
    lines = (column.published, implied.expected, implied.low, implied.high)
    if rule == "dry_gauge":
        part = np.array([line[span[0] : span[1] + 1] for line in lines[:2]])
        totals = np.cumsum(np.where(np.isnan(part).any(axis=0), 0, part), axis=1)
        chosen = np.unique(np.linspace(0, totals.shape[1] - 1, _MOST_POINTS).astype(int))
        rows, quoted = span[0] + chosen, totals[:, -1]
        drawn, marked = [*totals[:, chosen], np.zeros(0), np.zeros(0)], np.zeros(rows.size, bool)
    else:
        reach = _MOST_POINTS // 2 - _DAYS_AROUND
        first, last = max(span[0], day - reach) - _DAYS_AROUND, min(span[1], day + reach) + _DAYS_AROUND
        rows, quoted = (
            np.arange(max(first, 0), min(last + 1, record.days.size)),
            np.array([line[day] for line in lines[:2]]),
        )
        drawn, marked = [line[rows].astype(float) for line in lines], column.status[rows] != GOOD
    values, expected, low, high = (listed(line.round(1)) for line in drawn)
    first_day, last_day, centre = (str(record.days[index]) for index in (*span, day))
    times = tuple(np.datetime_as_string(record.days[rows]).tolist())
    return Finding(
        rule, status, first_day, last_day, centre, _rounded(quoted[0]), _rounded(quoted[1]),
        times, values, tuple(marked.tolist()), expected, low, high,
    )  # fmt: skip


def _censored(record: StationDays, variable: Variable, block: Block, unseen: Unseen) -> Finding:
    column, implied = record.columns[variable.name], (record.implied or {}).get(variable.name)
    index = missed_day(block, unseen)
    by_neighbours = implied and variable.sign * (implied.expected[index] - column.reached[index]) > 0
    hours, likely = hours_around(record, variable, record.days[index]), _rounded(likely_value(unseen, index, variable))
    if by_neighbours or column.gap[index] != CUT_SHORT or np.isnan(column.reached[index]) or not hours:
        return replace(_compared(record, variable, "missed", "censored", (index, index), index), expected=likely)
    day, times = str(record.days[index]), tuple(np.datetime_as_string(hours.time, "m").tolist())
    marked = tuple((hours.published == column.reached[index]).tolist())
    value = _rounded(column.reached[index])
    return Finding(
        "cut_short", "censored", day, day, day, value, likely, times, listed(hours.published), marked, (), (), ()
    )


def _episodes(record: StationDays, variable: Variable, rows: slice) -> list[tuple[str, int, np.ndarray]]:
    """Each run of days with one mark from the neighbours: its rule, its status, and the places of its days."""
    column, found = record.columns[variable.name], []
    for rule in NEIGHBOUR_RULES:
        marked = rows.start + np.flatnonzero(column.rule[rows] == RULES.index(rule))
        for status in np.unique(column.status[marked]).tolist():
            days = marked[column.status[marked] == status]
            apart = np.diff(days) > _DAYS_AROUND
            if rule == "dry_gauge":  # Its episode goes on through outages and dry months, until it works again.
                apart &= np.diff(np.cumsum(column.reached >= CAUGHT_MM)[days]) > 0
            found += [(rule, status, run) for run in np.split(days, np.flatnonzero(apart) + 1)]
    return found


def _decisions(
    record: StationDays, variable: Variable, implied: Implied, rows: slice, reviews: tuple[Review, ...]
) -> tuple[list[Finding], int]:
    """A finding for each block extreme that the neighbours changed or flagged, and for the main other episodes."""
    reviewed = np.searchsorted(record.days, np.array([review.event.day for review in reviews], "datetime64[D]"))
    departure = np.nan_to_num(np.abs(record.columns[variable.name].published - implied.expected))
    chosen, others = [], []
    for rule, status, days in _episodes(record, variable, rows):
        if centres := sorted(set(reviewed.tolist()).intersection(days.tolist())):
            chosen += [(rule, status, days, centre) for centre in centres]
        elif status == REJECTED or rule == "dry_gauge":
            others.append((rule, status, days, days[departure[days].argmax()]))
    others.sort(key=lambda episode: -departure[episode[2]].sum())
    findings = [
        _compared(record, variable, rule, STATUSES[status], (days[0], days[-1]), centre)
        for rule, status, days, centre in chosen + others[:_MOST_EPISODES]
    ]
    return findings, len(others[_MOST_EPISODES:])


def describe_check(
    record: StationDays,
    variable: Variable,
    rows: slice,
    blocks: tuple[Block, ...],
    reviews: tuple[Review, ...],
    unseen: Unseen,
) -> NeighbourCheck:
    """Gather the evidence of one series' neighbour check. `rows` are the series' days within the station's."""
    findings = [_censored(record, variable, block, unseen) for block in blocks if block.censored and not block.dropped]
    implied = (record.implied or {}).get(variable.name)
    published = ~np.isnan(record.columns[variable.name].published[rows])
    share = float(np.mean(~np.isnan(implied.expected[rows][published]))) if implied else 0.0
    if not (implied and share):
        return NeighbourCheck((), 0.0, tuple(findings), 0)
    decisions, unlisted = _decisions(record, variable, implied, rows, reviews)
    ordered = sorted(findings + decisions, key=lambda finding: finding.day)
    used = tuple(Neighbour(station.code, station.name) for station in implied.neighbours)
    return NeighbourCheck(used, round(share, 3), tuple(ordered), unlisted)
