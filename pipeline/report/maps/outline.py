"""The frame of a map, and the state outlines within it, in the coordinates of an SVG drawing."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.geography import outlines

_SIZE = 640
_LEAST_SPAN_DEGREES = 2.0
# The shorter side is at least this share of the longer.
_LEAST_ASPECT = 0.75


@dataclass(frozen=True)
class Frame:
    """Meridians and parallels are straight, so a cell of the grid is a rectangle."""

    width: int
    height: int
    west: float
    north: float
    # Units of the drawing to a degree.
    across: float
    down: float

    def project(self, points: ArrayLike) -> NDArray[np.float64]:
        """From rows of (longitude, latitude)."""
        return (np.asarray(points, dtype=float) - (self.west, self.north)) * (self.across, -self.down)

    def holds(self, points: ArrayLike, margin_degrees: float = 0.0) -> NDArray[np.bool_]:
        drawn, margin = self.project(points), margin_degrees * np.array([self.across, self.down])
        return np.all((drawn >= -margin) & (drawn <= margin + np.array([self.width, self.height])), axis=-1)


def mainland(states: Collection[str]) -> NDArray[np.float64]:
    """The points of the states' outlines, without the bare islets, which need no room on a map."""
    return np.concatenate([np.empty((0, 2)), *(max(outlines()[state], key=len) for state in states)])


def frame_around(points: NDArray[np.float64], room: float) -> Frame:
    """`room` is the frame's size over that of the points."""
    low, high = points.min(axis=0), points.max(axis=0)
    centre = (low + high) / 2
    stretch = np.array([np.cos(np.radians(centre[1])), 1])
    span = (high - low) * stretch
    span = np.maximum(span, max(_LEAST_ASPECT * span.max(), _LEAST_SPAN_DEGREES)) * room
    size, scale = np.round(_SIZE * span / span.max()), stretch * _SIZE / span.max()
    corner = centre + (-0.5, 0.5) * size / scale
    return Frame(int(size[0]), int(size[1]), *corner.round(6).tolist(), *scale.round(6).tolist())


def ring_path(frame: Frame, rings: Iterable[ArrayLike]) -> str:
    """An SVG path of those rings that show in the frame."""
    drawn, size = (frame.project(ring).round(2) for ring in rings), (frame.width, frame.height)
    seen = [ring for ring in drawn if (ring.max(axis=0) > 0).all() and (ring.min(axis=0) < size).all()]
    return "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in ring.tolist()) + "Z" for ring in seen)


def state_paths(frame: Frame) -> dict[str, str]:
    """An SVG path for each state that shows in the frame."""
    return {state: path for state, rings in outlines().items() if (path := ring_path(frame, rings))}
