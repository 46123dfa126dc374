"""The plausible readings of what the paper did to its data, ranked by its descriptive figures alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from pipeline.corumba.paper import CORUMBA
from pipeline.stats.kernel import Array

BLOCK_DAYS = 60
# The text says 29 blocks, its criteria imply 28, and its days would fill 29 and a part.
_BLOCK_COUNTS = (28, 29, 30)
_RANKED_BY = ("mean", "median", "max", "min", "sd", "centred_median", "centred_max", "centred_min")


@dataclass(frozen=True)
class Reading:
    """One way to get block maxima from the station's pressure. `hour` is in UTC, for the definition "hour"."""

    definition: str
    hour: int | None
    last_day: str
    days: int
    maxima: tuple[float, ...]

    @property
    def miss(self) -> float:
        """The root mean square of the differences from the paper's descriptive figures, in hPa."""
        ours = described(np.array(self.maxima))
        return float(np.sqrt(np.mean([(ours[name] - float(CORUMBA[name])) ** 2 for name in _RANKED_BY])))


def described(maxima: Array) -> dict[str, float]:
    """The figures of the paper's descriptive table."""
    ours = {"mean": maxima.mean(), "median": np.median(maxima), "max": maxima.max(), "min": maxima.min()}
    ours |= {f"centred_{name}": ours[name] - ours["mean"] for name in ("median", "max", "min")}
    return {name: float(value) for name, value in ours.items()} | {"sd": float(maxima.std(ddof=1))}


def _definitions(hours: xr.Dataset, days: xr.Dataset) -> Iterator[tuple[str, int | None, pd.Series]]:
    """Each meaning of "daily pressure", on the days that count towards a block."""
    if "pressure_mean" in days:
        means = days.to_dataframe().dropna(how="all")["pressure_mean"]
        yield "inmet_mean", None, means.dropna()
        yield "inmet_mean_with_gaps", None, means
    for definition, column, rule in (
        ("highest", "pressure_max", "max"),
        ("highest_reading", "pressure", "max"),
        ("mean", "pressure", "mean"),
    ):
        if column in hours:
            yield definition, None, hours[column].to_series().resample("D").agg(rule).dropna()
    if "pressure" in hours:
        readings = hours["pressure"].to_series().dropna()
        for hour in range(24):
            yield "hour", hour, readings[readings.index.hour == hour]


def _day_counts(daily: pd.Series) -> list[int]:
    """The days up to each plausible last one: the end of any month of the last year, or the paper's own count."""
    last_year = daily[daily.index.year == daily.index[-1].year]
    month_ends = daily.size - last_year.size + np.cumsum(last_year.groupby(last_year.index.month).size())
    return sorted({*month_ends.tolist(), min(int(CORUMBA["days"]), daily.size)})


def _readings(definition: str, hour: int | None, daily: pd.Series) -> Iterator[Reading]:
    for days in _day_counts(daily) if daily.size else ():
        maxima = np.fmax.reduceat(daily.to_numpy()[:days], np.arange(0, days, BLOCK_DAYS))
        for count in _BLOCK_COUNTS:
            if count <= maxima.size and np.isfinite(maxima[:count]).all():
                yield Reading(
                    definition, hour, f"{daily.index[days - 1]:%Y-%m-%d}", days, tuple(maxima[:count].tolist())
                )


def ranked_readings(hours: xr.Dataset, days: xr.Dataset, years: tuple[int, int] | None) -> list[Reading]:
    """The nearest to the paper first. Of the last days that give the same maxima, the count of days chooses one."""
    span = {"time": slice(*map(str, years)) if years else slice(None)}
    found = [one for parts in _definitions(hours.sel(span), days.sel(span)) for one in _readings(*parts)]
    found.sort(key=lambda one: (round(one.miss, 4), abs(one.days - int(CORUMBA["days"]))))
    distinct: dict[tuple[float, ...], Reading] = {}
    for one in found:
        distinct.setdefault(one.maxima, one)
    return list(distinct.values())
