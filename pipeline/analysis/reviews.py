"""The block extremes that the quality rules changed or doubt."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.blocks import DailySeries
from pipeline.analysis.samples import Block, Event, Review
from pipeline.cleaning.daily import EXCERPT_MARGIN
from pipeline.cleaning.days import StationDays
from pipeline.cleaning.flags import GOOD, REJECTED, RULES, STATUSES, SUSPECT
from pipeline.variables import Variable


def _around(record: StationDays, variable: Variable, day: np.datetime64) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The day's own hours and some on each side, or a week on each side where there are no hours."""
    if hours := record.excerpts.get(variable.source):
        start = day + np.timedelta64(variable.first_hour, "h")
        first, begin, end, stop = np.searchsorted(
            hours.time, start + np.array([-EXCERPT_MARGIN, 0, 24, 24 + EXCERPT_MARGIN])
        )
        if not np.isnan(hours.published[begin:end]).all():
            rows = slice(first, stop)
            return np.datetime_as_string(hours.time[rows], "m"), hours.published[rows], hours.status[rows]
    column, rows = record.columns[variable.name], slice(*np.searchsorted(record.days, [day - 7, day + 8]))
    return np.datetime_as_string(record.days[rows], "D"), column.published[rows], column.status[rows]


def _review(
    record: StationDays, variable: Variable, block: Block, event: Event, mark: tuple[int, int], rest: Event | None
) -> Review:
    times, values, status = _around(record, variable, np.datetime64(event.day))
    return Review(
        block_start=block.start,
        event=event,
        status=STATUSES[mark[0]],
        rule=RULES[mark[1]],
        otherwise=rest.value if rest else None,
        times=tuple(times.tolist()),
        values=tuple(None if np.isnan(value) else value for value in values.tolist()),
        marked=tuple((status != GOOD).tolist()),
    )


def find_reviews(
    record: StationDays, variable: Variable, series: DailySeries, rows: slice, blocks: tuple[Block, ...]
) -> tuple[Review, ...]:
    """`rows` are the series' days within the station's."""
    column = record.columns[variable.name]
    status, rule = column.status[rows], column.rule[rows]
    published = replace(series, reached=column.published[rows])
    undoubted = replace(series, reached=np.where(status == SUSPECT, np.nan, series.reached))

    def mark(event: Event) -> tuple[int, int]:
        day = series.between(event.day, event.day).start
        return int(status[day]), int(rule[day])

    reviews = []
    for block in blocks:
        span = series.between(block.start, block.end)
        if not rule[span].any():
            continue
        raw, kept = published.extreme(span), block.extreme
        if raw and mark(raw)[0] == REJECTED and (kept is None or raw.value != kept.value):
            reviews.append(_review(record, variable, block, raw, mark(raw), kept))
        if kept and not block.dropped and mark(kept)[1] and mark(kept)[0] != REJECTED:
            others = replace(
                series, reached=np.where(series.days == np.datetime64(kept.day), np.nan, undoubted.reached)
            )
            reviews.append(_review(record, variable, block, kept, mark(kept), others.extreme(span)))
    return tuple(reviews)
