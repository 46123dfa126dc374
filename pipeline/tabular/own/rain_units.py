"""Telling from daily rain itself that it is not in millimetres."""

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import Notice

# A wet day averages 5 to 20 mm, even in the wettest places.
_WET_DAY_IN_TENTHS = 40
# Outside a desert, a year has a day of more millimetres than this. Few gauges have seen so many inches.
_RECORD_IN_INCHES = 15


def unit_doubt(rain: NDArray[np.float64]) -> Notice | None:
    """Whether days of rain look like tenths of a millimetre, as GHCN gives them, or like inches, as GSOD does."""
    rain = rain[np.isfinite(rain)]
    if (wet := rain[rain > 0]).size < 30:
        return None
    most = float(wet.max())
    if wet.mean() > _WET_DAY_IN_TENTHS and not np.any(wet % 1):
        return Notice("rain_in_tenths", {"most": most, "mm": round(most / 10, 1)})
    if rain.size >= 365 and most < _RECORD_IN_INCHES:
        return Notice("rain_in_inches", {"most": most, "mm": round(most * 25.4, 1)})
    return None
