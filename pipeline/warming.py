"""Global warming since 1850-1900, which trends in rain and heat are measured against, and its scenarios to 2100."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Ten-year means in °C around each year, from the Indicators of Global Climate Change (CC BY 4.0).
_OBSERVED = {
    **{1900: -0.03, 1920: 0.00, 1940: 0.30, 1950: 0.25, 1960: 0.24, 1970: 0.24},
    **{1980: 0.42, 1990: 0.56, 2000: 0.78, 2010: 0.93, 2020: 1.24},
}
# It joins the last mean to the 1.5 °C that the IPCC's AR6 assesses for 2021-2040 under every scenario but the highest.
_RECENT_RATE = 0.026


def global_warming(years: ArrayLike) -> NDArray[np.float64]:
    """In °C, for times in years. After the observations it goes on at the recent rate, which is no projection."""
    observed = np.interp(np.asarray(years, dtype=float), list(_OBSERVED), list(_OBSERVED.values()))
    return observed + _RECENT_RATE * np.maximum(np.asarray(years, dtype=float) - max(_OBSERVED), 0)


class Uncertain(NamedTuple):
    mean: float
    sd: float

    def times(self, other: "Uncertain") -> "Uncertain":
        """The product of two independent quantities."""
        sd = math.hypot(self.mean * other.sd, other.mean * self.sd, self.sd * other.sd)
        return Uncertain(self.mean * other.mean, sd)


class Scenario(NamedTuple):
    title: str
    # The best estimate with its 5-95% range, for 2021-2040, 2041-2060 and 2081-2100.
    assessed: tuple[tuple[float, float, float], ...]


# From the IPCC's AR6.
SCENARIOS = {
    "ssp126": Scenario("SSP1-2.6", ((1.5, 1.2, 1.7), (1.7, 1.4, 2.1), (1.8, 1.4, 2.3))),
    "ssp245": Scenario("SSP2-4.5", ((1.5, 1.3, 1.7), (2.0, 1.6, 2.4), (2.6, 2.1, 3.4))),
    "ssp370": Scenario("SSP3-7.0", ((1.5, 1.3, 1.8), (2.1, 1.8, 2.6), (3.6, 2.8, 4.5))),
    "ssp585": Scenario("SSP5-8.5", ((1.6, 1.4, 1.9), (2.4, 1.9, 2.9), (4.3, 3.3, 5.6))),
}
MIDDLE_SCENARIO, LAST_SCENARIO_YEAR = "ssp245", 2100
_ASSESSED_MIDDLES = (2031, 2051, 2091)

# What each further degree adds: to the logarithm of extreme rain, and to the hottest days in °C. AR6 gives about 7%,
# and 1.5 to 2 °C in the South American monsoon region. The standard deviations are ours: see docs/future.md.
RATES = {"rain": Uncertain(math.log(1.07), 0.04), "tmax": Uncertain(1.75, 0.35)}


def scenario_warming(scenario: str, time: float) -> Uncertain:
    """In °C, at a time in years. Straight lines join the observations and the assessed periods, and the last goes on.

    Examples
    --------
    >>> round(scenario_warming("ssp585", 2091).mean, 2)
    4.3
    """
    if time <= (latest := max(_OBSERVED)):
        return Uncertain(float(global_warming(time)), 0.0)
    width = 2 * NormalDist().inv_cdf(0.95)
    points = [
        (_OBSERVED[latest], 0),
        *((best, (high - low) / width) for best, low, high in SCENARIOS[scenario].assessed),
    ]
    times, table = np.array([latest, *_ASSESSED_MIDDLES]), np.array(points)
    start = min(int(np.searchsorted(times, time)), times.size - 1) - 1
    share = (time - times[start]) / (times[start + 1] - times[start])
    return Uncertain(*(table[start] + share * (table[start + 1] - table[start])).tolist())
