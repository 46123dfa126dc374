"""Global warming since 1850-1900, which trends in rain and heat are measured against."""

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
