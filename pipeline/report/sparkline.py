"""The small plot of the values around a doubted extreme. A page may hold dozens, so they are plain SVG."""

from dataclasses import dataclass

from pipeline.analysis.samples import Review

_LEFT, _WIDTH, _TOP, _HEIGHT = 44, 210, 8, 56


@dataclass(frozen=True)
class Sparkline:
    path: str
    marks: tuple[tuple[float, float], ...]
    low: float
    high: float


def sparkline(review: Review) -> Sparkline:
    held = [value for value in review.values if value is not None] or [review.event.value]
    low, high = min(held), max(held)
    path, marks, pen_down = "", [], False
    for index, (value, marked) in enumerate(zip(review.values, review.marked, strict=True)):
        if value is not None:
            x = round(_LEFT + _WIDTH * index / max(len(review.values) - 1, 1), 1)
            y = round(_TOP + _HEIGHT * ((high - value) / (high - low) if high > low else 0.5), 1)
            path += f"L{x} {y}" if pen_down else f"M{x} {y}h0"
            marks += [(x, y)] if marked else []
        pen_down = value is not None
    return Sparkline(path, tuple(marks), low, high)
