"""Rain gauges whose yearly maxima no climate could give, which would spoil the estimates around them."""

import numpy as np

from pipeline.stats.spatial.sample import Sample

_NEIGHBOURS = 8
# Brazil's wettest slopes have about 2.5 times their neighbours' maxima, and its driest valleys over half of them.
# Inches give 1/25, and tenths of a millimetre 10.
_LOWEST_RATIO, _HIGHEST_RATIO = 1 / 3, 4.0
# Maxima differ from their median by about 18% of it, and in six years hardly ever by under 1%.
_LEAST_VARIATION, _LEAST_YEARS = 0.01, 6
_WET_SEASON_MM = 20.0


def faulty_gauges(sample: Sample, seasonal: bool = False) -> dict[int, str]:
    """The rows of such gauges, each with its fault: "too_low", "too_high" or "stuck".

    A season may be dry on one side of a ridge and wet on the other, so it is judged only among wet neighbours, and
    never as too low.
    """
    if len(sample.places) <= _NEIGHBOURS:
        return {}
    usual = np.nanmedian(sample.values, axis=1)
    around = np.median(usual[sample.places.nearest_others(_NEIGHBOURS)[1]], axis=1)
    whole = np.sum(~np.isnan(sample.values) & ~sample.censored & (sample.shares > 0.8), axis=1)
    variation = np.nanmedian(np.abs(sample.values - usual[:, None]), axis=1)
    stuck = (whole >= _LEAST_YEARS) & (variation < _LEAST_VARIATION * usual)
    faults = {
        # A year or two can be that dry, or that wet, by chance.
        "too_low": usual < around * _LOWEST_RATIO ** np.where(whole >= 3, 1, 2),
        "too_high": usual > around * _HIGHEST_RATIO * np.where(whole >= 3, 1, 2),
        # Where most records look so, the values are coarse and the gauges are not to blame.
        "stuck": stuck & (stuck.mean() < 0.25),
    }
    if seasonal:
        faults = {fault: faults[fault] & (around >= _WET_SEASON_MM) for fault in ("too_high", "stuck")}
    return {int(row): fault for fault, found in reversed(faults.items()) for row in np.flatnonzero(found)}
