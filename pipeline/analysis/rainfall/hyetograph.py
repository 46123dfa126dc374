"""The alternating-block hyetograph: a storm that holds the curve's depth over every duration around its peak."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]
# Of the last interval's mean intensity, what remains at its end. Depths grow as about the 0.25th power of time there.
_LAST_SLOPE = 0.75


def depths_between(minutes: ArrayLike, table_minutes: ArrayLike, table_depths: ArrayLike) -> _Array:
    """Depths for any durations up to the table's longest, on a smooth curve through its points.

    Each piece is a quadratic Bézier curve, so intensity keeps falling with duration wherever the table's does. A power
    law in each piece would make it jump up at a joint, and give the storm a second peak. Under the table's shortest
    duration the intensity is constant.
    """
    x, y = np.r_[0, np.asarray(table_minutes, float)], np.r_[0, np.asarray(table_depths, float)]
    chords = np.diff(y) / np.diff(x)
    tangents = np.r_[chords[0], np.sqrt(chords[:-1] * chords[1:]), _LAST_SLOPE * chords[-1]]
    start, end = tangents[:-1], tangents[1:]
    bent = (start > chords) & (chords > end)
    # Where the two tangents meet, as a share of the piece. A piece that cannot be concave stays straight.
    meet = np.where(bent, (chords - end) / np.where(bent, start - end, 1), 0.5)
    rise, s = np.where(bent, start, chords) * meet, np.linspace(0, 1, 400, endpoint=False)[:, None]
    along = x[:-1] + np.diff(x) * (2 * s * (1 - s) * meet + s**2)
    up = y[:-1] + np.diff(x) * (2 * s * (1 - s) * rise + s**2 * chords)
    return np.interp(np.asarray(minutes, float), np.r_[along.T.ravel(), x[-1]], np.r_[up.T.ravel(), y[-1]])


def block_order(count: int, peak: float) -> NDArray[np.int64]:
    """The step of the wettest block, of the second, and so on. `peak` is the share of the storm before the peak.

    Each block goes to the side that is further from full, so with the peak in the middle they alternate.
    """
    first = min(max(int(np.ceil(peak * count - 1e-9)) - 1, 0), count - 1)
    before, after = np.arange(1, first + 1), np.arange(1, count - first)
    fullness = np.r_[0, (after - 0.5) / max(after.size, 1), (before - 0.5) / max(before.size, 1)]
    return np.r_[first, first + after, first - before][np.argsort(fullness, kind="stable")]


def alternating_blocks(nested_depths: _Array, peak: float) -> _Array:
    """The depth of each step, from the curve's depths over one step, two steps and so on."""
    blocks = np.empty(nested_depths.size)
    blocks[block_order(blocks.size, peak)] = np.diff(nested_depths, prepend=0)
    return blocks
