"""The block extremes that the quality rules changed or doubt."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.blocks import DailySeries
from pipeline.analysis.samples import Block, Event, Review
from pipeline.cleaning.flags import GOOD, REJECTED, RULES, STATUSES, SUSPECT
from pipeline.cleaning.station import Checked, CleanStation
from pipeline.variables import Variable


def _window(data: Checked, name: str, first: np.datetime64, last: np.datetime64) -> tuple[np.ndarray, ...]:
    time = data.published["time"].to_numpy()
    rows = slice(np.searchsorted(time, first), np.searchsorted(time, last, side="right"))
    return time[rows], data.published[name].to_numpy()[rows], data.status[name].to_numpy()[rows]


def _review(
    clean: CleanStation, variable: Variable, block: Block, event: Event, mark: tuple[int, int], rest: Event | None
) -> Review:
    """Shown with the day's own hours and twelve on each side, or with a week on each side where there are no hours."""
    day, hour = np.datetime64(event.day), np.timedelta64(1, "h")
    start = day + variable.first_hour * hour
    has_hours = variable.source in clean.hourly.published
    if has_hours and not np.isnan(_window(clean.hourly, variable.source, start, start + 23 * hour)[1]).all():
        time, values, status = _window(clean.hourly, variable.source, start - 12 * hour, start + 35 * hour)
        times = np.datetime_as_string(time, "m")
    else:
        time, values, status = _window(clean.daily, variable.name, day - 7, day + 7)
        times = np.datetime_as_string(time, "D")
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
    clean: CleanStation, variable: Variable, series: DailySeries, rows: slice, blocks: tuple[Block, ...]
) -> tuple[Review, ...]:
    """`rows` are the series' days within the station's."""
    status, rule = (marks[variable.name].to_numpy()[rows] for marks in (clean.daily.status, clean.daily.rule))
    published = replace(series, reached=clean.daily.published[variable.name].to_numpy()[rows])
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
            reviews.append(_review(clean, variable, block, raw, mark(raw), kept))
        if kept and not block.dropped and mark(kept)[1] and mark(kept)[0] != REJECTED:
            others = replace(
                series, reached=np.where(series.days == np.datetime64(kept.day), np.nan, undoubted.reached)
            )
            reviews.append(_review(clean, variable, block, kept, mark(kept), others.extreme(span)))
    return tuple(reviews)
