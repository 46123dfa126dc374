"""What is read from a user's own table."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import Notice


@dataclass(frozen=True)
class Reading:
    """How the file was laid out, and what in it was left aside."""

    # "rows"; "years", "months" or "days" across the columns; "hidroweb" or "inmet".
    layout: str = "rows"
    skipped_lines: tuple[int, ...] = ()
    summary_lines: tuple[int, ...] = ()
    remarks: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class NumberColumn:
    """Block extremes, in order of time if the table has years or dates."""

    name: str
    values: tuple[float, ...]
    years: tuple[float, ...] | None
    covariates: dict[str, tuple[float, ...]] = field(default_factory=dict)
    # Whether the file had them in another order.
    reordered: bool = False
    reading: Reading = Reading()


@dataclass(frozen=True, eq=False)
class DatedColumn:
    """Hourly, daily or monthly values by the observer's clock, in any order."""

    name: str
    time: NDArray[np.datetime64]
    values: NDArray[np.float64]
    covariates: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    reading: Reading = Reading()
    # Totals of several days, which count as gaps: for each, the day of the reading and the total.
    accumulated: tuple[tuple[str, float], ...] = ()
    unit: str = ""
