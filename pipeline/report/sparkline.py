"""The small plot of the values around a quality decision. A page may hold dozens, so they are plain SVG."""

from dataclasses import dataclass
from itertools import groupby

from pipeline.analysis.samples import Finding, Review

_LEFT, _WIDTH, _TOP, _HEIGHT = 44, 210, 8, 56
_Line = tuple[float | None, ...]
_Point = tuple[float, float]


@dataclass(frozen=True)
class Sparkline:
    path: str
    marks: tuple[_Point, ...]
    low: float
    high: float
    # The points of each unbroken stretch of the neighbours' line, and of the outline of their range.
    implied: tuple[str, ...]
    band: tuple[str, ...]
    # Where the day lies that the station missed.
    missed: float | None


def _x(index: int, count: int) -> float:
    return round(_LEFT + _WIDTH * index / max(count - 1, 1), 1)


def _points(line: _Line, low: float, high: float) -> list[_Point | None]:
    def y(value: float) -> float:
        return round(_TOP + _HEIGHT * ((high - value) / (high - low) if high > low else 0.5), 1)

    return [None if value is None else (_x(index, len(line)), y(value)) for index, value in enumerate(line)]


def _stretches(points: list[_Point | None]) -> list[list[str]]:
    return [[f"{x} {y}" for x, y in filter(None, run)] for held, run in groupby(points, key=bool) if held]


def sparkline(item: Review | Finding) -> Sparkline:
    lines = (item.values, *((item.implied, item.low, item.high) if isinstance(item, Finding) else ((), (), ())))
    held = [value for line in lines for value in line if value is not None] or [0.0]
    low, high = min(held), max(held)
    own, implied, below, above = (_points(line, low, high) for line in lines)
    outlines = (lower + upper[::-1] for lower, upper in zip(_stretches(below), _stretches(above), strict=True))
    missed = item.times.index(item.day) if isinstance(item, Finding) and item.rule == "missed" else None
    return Sparkline(
        # "h0" gives a lone value a dot.
        path="".join(f"M{first}h0" + "".join(f"L{point}" for point in rest) for first, *rest in _stretches(own)),
        marks=tuple(point for point, marked in zip(own, item.marked, strict=True) if point and marked),
        low=low,
        high=high,
        implied=tuple(" ".join(stretch) for stretch in _stretches(implied)),
        band=tuple(" ".join(outline) for outline in outlines),
        missed=None if missed is None else _x(missed, len(own)),
    )
