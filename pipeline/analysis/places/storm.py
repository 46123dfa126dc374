"""The design storm of a place. See docs/storm.md."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.analysis.places.atlas import Atlas
from pipeline.analysis.places.place import Place, PlaceAnalysis, analyse_place
from pipeline.analysis.places.question import LONGEST_PERIOD, Question
from pipeline.analysis.rainfall.curves import DAY_TO_24_HOURS, Curves
from pipeline.analysis.rainfall.hyetograph import alternating_blocks, depths_between
from pipeline.errors import PipelineError
from pipeline.series import SERIES
from pipeline.stats.results import ReturnLevel

SHORTEST_MINUTES, LONGEST_MINUTES = 5, 1440


@dataclass(frozen=True)
class StormDesign:
    """What is asked for. `peak` is the share of the storm that has passed when its wettest step ends."""

    period_years: float
    minutes: int
    step: int
    peak: float = 0.5

    def __post_init__(self) -> None:
        if not 1 < self.period_years <= LONGEST_PERIOD:
            raise PipelineError(f"--period is a number of years over 1 and up to {LONGEST_PERIOD}")
        if not SHORTEST_MINUTES <= self.minutes <= LONGEST_MINUTES:
            raise PipelineError(f"--minutes runs from {SHORTEST_MINUTES} to {LONGEST_MINUTES}, as the curves do")
        if self.step < 1 or self.minutes % self.step:
            raise PipelineError(f"--step must divide the {self.minutes} minutes into whole steps")
        if not 0 <= self.peak <= 1:
            raise PipelineError("--peak is a share of the duration, from 0 to 1")


@dataclass(frozen=True)
class Derivation:
    """One row of the curves, as daily level × `DAY_TO_24_HOURS` × `share` × `to_true_maximum`."""

    minutes: int
    share: float
    to_true_maximum: float
    depth: ReturnLevel


@dataclass(frozen=True)
class Storm:
    design: StormDesign
    # Of daily rain alone, with curves of true maxima.
    place: PlaceAnalysis
    curves: Curves
    daily: ReturnLevel
    derivation: tuple[Derivation, ...]
    # In mm, to a thousandth: the curve's depth over 1, 2, 3… steps, and the depth of each step in turn.
    nested: tuple[float, ...]
    blocks: tuple[float, ...]
    total: ReturnLevel


def _derivation(curves: Curves, daily: ReturnLevel, column: int) -> list[Derivation]:
    rows = []
    for minutes, row in curves.by_minutes.items():
        # Durations under an hour take the correction of the hour that they are shares of.
        hours = max(minutes // 60, 1)
        factor = curves.depths[hours][column].level / curves.clock_depths[hours][column].level
        rows.append(
            Derivation(minutes, row[column].level / factor / DAY_TO_24_HOURS / daily.level, factor, row[column])
        )
    return rows


def design_storm(atlas: Atlas, place: Place, design: StormDesign, climate: Question) -> Storm:
    """The alternating-block storm of a place, in the climate year and the scenario of `climate`.

    Raises `PipelineError` where the place's rain has no estimate.
    """
    if "rain" not in atlas.networks:
        raise PipelineError("the results hold no daily rain; run again with --variable rain")
    periods = tuple(sorted({*atlas.basis.periods, design.period_years}))
    question = replace(climate, series={"rain": SERIES["rain"]}, periods=periods)
    found = analyse_place(replace(atlas, basis=replace(atlas.basis, true_maxima=True)), place, question)
    if not (curves := found.curves):
        raise PipelineError("no station with rain is within reach of this place")
    column = periods.index(design.period_years)
    daily = found.variables[0].levels[column]
    rows = _derivation(curves, daily, column)
    ends = np.arange(design.step, design.minutes + 1, design.step)
    nested, lower, upper = (
        depths_between(ends, [row.minutes for row in rows], [getattr(row.depth, end) for row in rows]).round(3)
        for end in ("level", "lower", "upper")
    )
    return Storm(
        design=design,
        # What the altitude does to temperatures has no place here.
        place=replace(found, warnings=tuple(x for x in found.warnings if x.code not in ("rugged", "odd_altitude"))),
        curves=curves,
        daily=daily,
        derivation=tuple(rows),
        nested=tuple(nested.tolist()),
        blocks=tuple(alternating_blocks(nested, design.peak).round(3).tolist()),
        total=replace(daily, level=float(nested[-1]), lower=float(lower[-1]), upper=float(upper[-1])),
    )
