"""The error for a table that holds several series, which says how to pick one."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import PipelineError
from pipeline.tabular.grid import PLACE_TITLE, Grid, listing


def _grouping_column(grid: Grid, keys: list[object], taken: Collection[int]) -> int | None:
    """The column with the fewest different cells that, with the key, makes nearly every row unique."""
    candidates = {}
    for column in (i for i in range(len(grid.titles)) if i not in taken):
        cells = grid.cells(column)
        if len(set(zip(keys, cells, strict=True))) >= 0.98 * len(keys) and 1 < len(set(cells)) <= len(keys) / 2:
            candidates[column] = (column not in grid.titled(PLACE_TITLE), len(set(cells)))
    return min(candidates, key=candidates.__getitem__, default=None)


def repeats_error(
    grid: Grid, keys: NDArray[np.generic], pairs: list[tuple[int, int]], taken: Collection[int], what: str
) -> PipelineError:
    """The error for `pairs` of rows that share a key but not a value. `what` is "years" or "dates"."""
    labels = np.datetime_as_string(keys) if what == "dates" else keys  # type: ignore[arg-type]
    repeated = list(dict.fromkeys(str(labels[first]) for first, _ in pairs))
    first, second = (grid.lines[row] for row in pairs[0])
    found = f"{what} are repeated with different values: {listing(repeated, 5)} (lines {first} and {second})"
    if (column := _grouping_column(grid, labels.tolist(), taken)) is not None:
        title, names = grid.titles[column], list(dict.fromkeys(grid.cells(column)))
        choice = f'choose with --where "{title}={names[0][:60]}"'
        return PipelineError(f"{found}. The column {title!r} tells them apart ({listing(names)}); {choice}")
    shorter = ". For days add their dates, and for shorter blocks give --blocks-per-year" if what == "years" else ""
    return PipelineError(f"{found}; keep one row for each{shorter}")
