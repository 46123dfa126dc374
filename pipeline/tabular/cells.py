"""Reading a column of text cell by cell, with errors that say where the fault is."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import PipelineError


class LineError(PipelineError):
    """A fault in a table's rows, as opposed to a table of an unknown layout. The message names the line."""


class CellError(ValueError):
    """A cell that cannot be read. Whoever knows the line of its `row` turns this into a `LineError`."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def each_cell(cells: Sequence[str], parse: Callable[[str], Any], what: str) -> NDArray[Any]:
    """Parse a column, each distinct cell once. Where `parse` gives None, the cell is refused as not being `what`."""
    known = {cell: parse(cell) for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, value in known.items() if value is None):
        empty = f"this is an empty cell, not {what}; fill it in, or remove the line if it is a total"
        raise CellError(cells.index(cell), f"{cell[:40]!r} is not {what}" if cell else empty)
    return np.array([known[cell] for cell in cells])
