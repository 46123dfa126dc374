"""From a pandas Series to sorted arrays of times and values, allowing for time zones, gaps and repeats."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.errors import Notice
from pipeline.tabular.numbers import missing_codes
from pipeline.tabular.own import spacing


@dataclass(frozen=True, eq=False)
class Stamped:
    """Finite values in order of time, each there once."""

    name: str
    unit: str
    # By the index's own clock, which shows one hour twice when summer time ends.
    time: spacing.Times
    # Days on a clock that never changes.
    elapsed: NDArray[np.float64]
    values: NDArray[np.float64]
    step: spacing.Spacing
    remarks: tuple[Notice, ...]


def _as_series(data: Any) -> pd.Series:
    if hasattr(data, "to_series") and getattr(data, "ndim", 0) == 1 and hasattr(data, "attrs"):  # A DataArray.
        series = data.to_series()
        series.attrs = dict(data.attrs)
        return series
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
        return data.iloc[:, 0]
    if not isinstance(data, pd.Series):
        is_frame = isinstance(data, pd.DataFrame)
        advice = "pick a column, as in frame['rain']" if is_frame else "give plain maxima to fit()"
        raise TypeError(f"expected a pandas Series indexed by time, not a {type(data).__name__}: {advice}")
    return data


def _datetimes(index: pd.Index) -> pd.DatetimeIndex:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index
    if index.inferred_type in ("date", "datetime", "string"):
        try:  # Only ISO text, since 01/02/2019 can be read two ways.
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except ValueError:
            advice = "convert it with pd.to_datetime(..., dayfirst=...)"
            raise TypeError(f"the index is not made of dates: {advice}") from None
    raise TypeError("the index must hold dates or times; give yearly extremes with no dates to fit()")


def stamped(data: Any) -> Stamped:
    """Check and sort a Series. A repeated time counts once if its values agree, and is refused if they differ."""
    series = _as_series(data)
    index = _datetimes(series.index)
    try:
        values = series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise TypeError("the values must be numbers: convert them with pd.to_numeric") from None
    codes = missing_codes(values) | np.isinf(values)
    remarks = [Notice("missing_codes", {"n": int(codes.sum()), "value": float(x)}) for x in values[codes][:1]]
    if not (held := ~np.isnan(values) & ~codes & ~index.isna()).any():
        raise ValueError("the series has no values")
    index, values = index[held], values[held]
    local, absolute = (
        clock.round("s").to_numpy().astype("datetime64[s]")
        for clock in (index.tz_localize(None), index.tz_convert(None) if index.tz else index)
    )
    step = spacing.spacing(local)
    keys = absolute if step == "hourly" else spacing.slots(local, step)
    pairs = spacing.conflicts(keys, values)
    if pairs and not (step == "hourly" and not index.tz and spacing.are_clock_changes(local, pairs)):
        first, second = pairs[0]
        raise ValueError(
            f"stamps are repeated with different values ({len(pairs)}), such as {index[first]}: {values[first]:g} and "
            f"{values[second]:g}. Keep one station and one value for each, as with series.groupby(level=0).max()"
        )
    once = spacing.without_duplicates(keys, values)
    elapsed = (keys if step in ("hourly", "daily") else local)[once].astype("datetime64[s]").astype(float) / 86_400
    name = "values" if series.name is None else str(series.name)
    return Stamped(name, str(series.attrs.get("units", "")), local[once], elapsed, values[once], step, tuple(remarks))
