"""The block extremes that the quality rules rejected or flagged as suspect, with the data around them."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.samples import Block, Event, Review
from pipeline.cleaning.daily import EXCERPT_MARGIN
from pipeline.cleaning.days import HourExcerpts, StationDays
from pipeline.cleaning.flags import GOOD, NEIGHBOUR_RULES, REJECTED, RULES, STATUSES, SUSPECT
from pipeline.variables import Variable


def hours_around(record: StationDays, variable: Variable, day: np.datetime64) -> HourExcerpts | None:
    """The day's own hours and some on each side, if it has any and they were kept."""
    if hours := record.excerpts.get(variable.source):
        start = day + np.timedelta64(variable.first_hour, "h")
        edges = start + np.array([-EXCERPT_MARGIN, 0, 24, 24 + EXCERPT_MARGIN])
        first, begin, end, stop = np.searchsorted(hours.time, edges)
        if not np.isnan(hours.published[begin:end]).all():
            return HourExcerpts(hours.time[first:stop], hours.published[first:stop], hours.status[first:stop])
    return None


def listed(values: np.ndarray) -> tuple[float | None, ...]:
    return tuple(np.where(np.isnan(values), np.array(None), values).tolist())


def _review(
    record: StationDays, variable: Variable, block: Block, event: Event, mark: tuple[int, int], rest: Event | None
) -> Review:
    """Record a flagged extreme with its hours, or with a week on each side if it has none or was judged as a day."""
    day = np.datetime64(event.day)
    if RULES[mark[1]] not in NEIGHBOUR_RULES and (hours := hours_around(record, variable, day)):
        times, values, status = np.datetime_as_string(hours.time, "m"), hours.published, hours.status
    else:
        column, rows = record.columns[variable.name], slice(*np.searchsorted(record.days, [day - 7, day + 8]))
        times, values, status = np.datetime_as_string(record.days[rows]), column.published[rows], column.status[rows]
    return Review(
        block_start=block.start,
        event=event,
        status=STATUSES[mark[0]],
        rule=RULES[mark[1]],
        otherwise=rest.value if rest else None,
        times=tuple(times.tolist()),
        values=listed(values),
        marked=tuple((status != GOOD).tolist()),
    )


def find_reviews(
    record: StationDays, variable: Variable, series: DailySeries, rows: slice, blocks: tuple[Block, ...]
) -> tuple[Review, ...]:
    """List the block extremes that were rejected or flagged. `rows` are the series' days within the station's."""
    column = record.columns[variable.name]
    status, rule = column.status[rows], column.rule[rows]
    published = replace(series, reached=column.published[rows])
    unflagged = replace(series, reached=np.where(status == SUSPECT, np.nan, series.reached))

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
                series, reached=np.where(series.days == np.datetime64(kept.day), np.nan, unflagged.reached)
            )
            reviews.append(_review(record, variable, block, kept, mark(kept), others.extreme(span)))
    return tuple(reviews)
