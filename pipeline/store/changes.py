"""What a new edition of a file changed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.store.observations import SENTINEL, Observations


@dataclass(frozen=True)
class Change:
    """What a refresh brought for one station."""

    code: str
    new_days: int
    # Values that were altered or withdrawn, or added to a day that already had some.
    revised_values: int
    # For each column, the spans (first hour, last hour) to search for new records, in hours since 1970.
    touched: dict[str, list[tuple[int, int]]]


def _hours(observations: Observations) -> NDArray[np.int64]:
    return observations.time.astype("datetime64[h]").astype(np.int64)


def _spans(hours: NDArray[np.int64], changed: NDArray[np.bool_], held: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The runs of changed hours. Only an unchanged value ends one: if gaps did, real files would give thousands."""
    breaks = np.diff(np.cumsum(held & ~changed)[changed]) > 0
    starts, ends = hours[changed][np.r_[True, breaks]], hours[changed][np.r_[breaks, True]]
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def first_edition(new: Observations, news_after: str | None) -> Change:
    """The change made by a file that replaces none. Only values after the day `news_after`, if any, count as news."""
    hours, held = _hours(new), np.zeros(new.time.size, dtype=bool)
    for values in new.columns.values():
        held |= values > SENTINEL
    fresh = hours[held & (new.time >= np.datetime64(news_after) + 1)] if news_after else hours[:0]
    touched = {name: [(int(fresh.min()), int(fresh.max()))] for name in new.columns} if fresh.size else {}
    return Change(new.site.code, np.unique(hours[held] // 24).size, 0, touched)


def compare(old: Observations, new: Observations) -> Change:
    editions = [new, old]
    names = list({name: None for edition in editions for name in edition.columns})
    days = np.unique(np.concatenate([_hours(edition) // 24 for edition in editions]))
    hours = (24 * days[:, None] + np.arange(24)).ravel()
    grids = np.full((2, len(names), hours.size), SENTINEL)
    for grid, edition in zip(grids, editions, strict=True):
        rows = np.searchsorted(hours, _hours(edition))
        for name, values in edition.columns.items():
            grid[names.index(name), rows] = np.nan_to_num(values, nan=SENTINEL)
    differs = grids[0] != grids[1]
    has_day, had_day = (grids != SENTINEL).any(axis=1).reshape(2, -1, 24).any(axis=2)
    columns = zip(names, differs, grids[0] != SENTINEL, strict=True)
    touched = {name: _spans(hours, changed, held) for name, changed, held in columns if changed.any()}
    return Change(new.site.code, int(np.sum(has_day & ~had_day)), int(differs[:, had_day.repeat(24)].sum()), touched)


def combine(changes: list[Change]) -> list[Change]:
    """One change for each station."""
    combined: dict[str, Change] = {}
    for change in changes:
        held = combined.get(change.code, Change(change.code, 0, 0, {}))
        touched = {
            name: held.touched.get(name, []) + change.touched.get(name, []) for name in held.touched | change.touched
        }
        combined[change.code] = Change(
            change.code, held.new_days + change.new_days, held.revised_values + change.revised_values, touched
        )
    return [combined[code] for code in sorted(combined)]
