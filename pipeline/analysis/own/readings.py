"""Making readings of unequal spans comparable, or else saying that they are not."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.own.recognition import adds_up
from pipeline.analysis.own.requests_and_results import Question
from pipeline.errors import Notice
from pipeline.tabular.own import pace
from pipeline.tabular.own.contents import DatedColumn

# With daily totals in this share of its months, a series of rain is one of days.
_DAILY_SHARE = 0.1


def at_one_pace(column: DatedColumn, question: Question) -> tuple[DatedColumn, Question, list[Notice]]:
    """Unless the user chose how readings become days, rain is added up to the span of its slowest readings."""
    free = not question.daily and adds_up(column.name, column.values, question)
    if minutes := pace.quickened_minutes(column.time):
        if not free or question.variable or column.covariates:
            return column, question, [Notice("pace_quickens", {"minutes": minutes})]
        time, totals = pace.clock_hours(column.time, column.values)
        said = {"minutes": minutes, "wettest": float(totals.max()), "reading": float(column.values.max())}
        return replace(column, time=time, values=totals), question, [Notice("clock_hours", dict(said))]
    if not (change := pace.pace_change(column.time)):
        return column, question, []
    if free and np.mean(np.equal(list(pace.monthly_paces(column.time).values()), pace.DAY)) >= _DAILY_SHARE:
        question = replace(question, daily="sum")
    summed = question.daily == "sum" or (free and question.variable)
    return column, question, [replace(change, code="pace_changes_summed") if summed else change]
