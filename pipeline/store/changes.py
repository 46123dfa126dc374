"""What a new edition of a file changed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.inmet.observations import Observations

SENTINEL = -9999.0


@dataclass(frozen=True)
class Change:
    code: str
    new_days: int
    # Values that were altered or withdrawn, or added to a day that already had some.
    revised_values: int
    # For each column, the spans (first hour, last hour) of new and revised values, in hours since 1970.
    touched: dict[str, list[tuple[int, int]]]


def _hours(observations: Observations) -> NDArray[np.int64]:
    return observations.time.astype("datetime64[h]").astype(np.int64)


def _spans(hours: NDArray[np.int64]) -> list[tuple[int, int]]:
    breaks = np.diff(hours) > 1
    return list(zip(hours[np.r_[True, breaks]].tolist(), hours[np.r_[breaks, True]].tolist(), strict=True))


def first_load(new: Observations) -> Change:
    """For a station with no earlier data, where nothing can be revised and no record broken."""
    held = np.zeros(new.time.size, dtype=bool)
    for values in new.columns.values():
        held |= values > SENTINEL
    return Change(new.site.code, np.unique(_hours(new)[held] // 24).size, 0, {})


def compare(old: Observations | None, new: Observations) -> Change:
    editions = [new] if old is None else [new, old]
    names = list({name: None for edition in editions for name in edition.columns})
    days = np.unique(np.concatenate([_hours(edition) // 24 for edition in editions]))
    hours = (24 * days[:, None] + np.arange(24)).ravel()
    grids = np.full((2, len(names), hours.size), SENTINEL)
    for grid, edition in zip(grids, editions, strict=False):
        rows = np.searchsorted(hours, _hours(edition))
        for name, values in edition.columns.items():
            grid[names.index(name), rows] = np.nan_to_num(values, nan=SENTINEL)
    differs = grids[0] != grids[1]
    has_day, had_day = (grids != SENTINEL).any(axis=1).reshape(2, -1, 24).any(axis=2)
    return Change(
        code=new.site.code,
        new_days=int(np.sum(has_day & ~had_day)),
        revised_values=int(differs[:, np.repeat(had_day, 24)].sum()),
        touched={name: _spans(hours[changed]) for name, changed in zip(names, differs, strict=True) if changed.any()},
    )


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
