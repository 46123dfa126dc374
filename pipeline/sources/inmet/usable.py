"""Whether an analysis could use anything in a station's rows."""

import numpy as np

from pipeline.store.observations import Observations
from pipeline.variables import DAILY, Variable


def _gives(rows: Observations, variable: Variable) -> bool:
    values = rows.columns.get(variable.name if rows.step == "daily" else variable.source)
    if values is None:
        return False
    possible = (values >= variable.limits[0]) & (values <= variable.limits[1])
    if rows.step == "daily" or variable.rule != "mean":  # One hour already bounds a sum or an extreme.
        return bool(possible.any())
    hours = np.unique(rows.time[possible].astype("datetime64[D]"), return_counts=True)[1]
    return bool(hours.max(initial=0) >= variable.min_hours)


def is_usable(rows: Observations) -> bool:
    # An observer's three readings make no day by the hourly rules.
    if rows.step == "hourly" and rows.site.code.isdigit():
        return False
    return any(_gives(rows, variable) for variable in DAILY.values())
