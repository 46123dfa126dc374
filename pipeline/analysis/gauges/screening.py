"""Screening gauges' yearly maxima by their own record and their neighbours' in the same year. It needs no days."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pipeline.analysis.gauges.nearby import nearby
from pipeline.analysis.network.fitting import NetworkSite, usable
from pipeline.cleaning.implied import LEAST_NEIGHBOURS, keep_first_neighbours
from pipeline.cleaning.panel import quantiles
from pipeline.cleaning.sequences import in_runs
from pipeline.series import SERIES

_REACH_KM, _MOST_NEIGHBOURS = 150.0, 30
# The usual maximum is the median of at least this many years, each with this share of its season.
_LEAST_YEARS, _WHOLE = 5, 0.9
# A year in a thousand passes three times the usual maximum, and hardly any passes four unless neighbours come near.
_TIMES_USUAL, _TIMES_WETTEST = 4.0, 2.5
# A drought lowers the neighbours' maxima too. A part year has this share of the usual one, and half of their share.
_PART_YEAR = 0.4


def _own_faults(depths: np.ndarray) -> dict[str, np.ndarray]:
    impossible = (depths <= 0) | (depths > SERIES["rain"].limits[1])
    # Three equal years in a row show the capacity of a measuring glass, or a copy. So do its other years.
    return {"impossible": impossible, "repeated": ~impossible & np.isin(depths, depths[in_runs(depths, 3)])}


def _faults(
    depths: np.ndarray, shares: np.ndarray, usual: float, theirs: np.ndarray, their_usual: np.ndarray
) -> dict[str, np.ndarray]:
    """`theirs` has a row for each neighbour, nearest first."""
    if len(theirs) < LEAST_NEIGHBOURS:
        return {}
    # The same depth at a neighbour is a copy, and vouches for nothing.
    theirs = np.where(theirs == depths.astype(np.float32), np.nan, theirs)
    theirs = np.ascontiguousarray(keep_first_neighbours(theirs).T)
    (wettest,) = quantiles(theirs, 1, least=LEAST_NEIGHBOURS)
    (drier,) = quantiles(theirs / their_usual, 0.25, least=LEAST_NEIGHBOURS)
    return {
        "lone": (depths >= _TIMES_USUAL * usual) & (depths >= _TIMES_WETTEST * wettest),
        "part_year": depths / usual < shares * np.minimum(_PART_YEAR, drier / 2),
    }


def faulty_years(sites: Sequence[NetworkSite]) -> dict[str, dict[float, str]]:
    """For each site that has any, the middle of each faulty year of rain, and its rule."""
    records = [usable(site.extremes.get("rain", ())) for site in sites]
    if not any(records):
        return {}
    depths = [np.array([year.value for year in years]) for years in records]
    faults = list(map(_own_faults, depths))
    shares = [np.array([year.share for year in years]) for years in records]
    # Nearly all gauges start their years from April to December, so a column takes those from March to February.
    columns = [np.array([int(year.time + 0.4) for year in years], int) for years in records]
    first, last = (int(end(np.concatenate(columns))) for end in (np.min, np.max))
    table = np.full((len(sites), last - first + 1), np.nan, np.float32)
    for row, share, own, column, found in zip(table, shares, depths, columns, faults, strict=True):
        sound = ~np.any([share < _WHOLE, *found.values()], axis=0)
        row[column[sound] - first] = own[sound]
    (usual,) = quantiles(table, 0.5, least=_LEAST_YEARS)
    faulty = {}
    for index, near in enumerate(nearby(sites, _REACH_KM)):
        found = faults[index]
        others = [other for other, _ in near[:_MOST_NEIGHBOURS] if usual[other] > 0]
        sound = ~np.any(list(found.values()), axis=0)
        around = table[others][:, columns[index] - first], usual[others]
        found |= _faults(np.where(sound, depths[index], np.nan), shares[index], usual[index], *around)
        if rules := {records[index][at].time: rule for rule in found for at in np.flatnonzero(found[rule])}:
            faulty[sites[index].code] = rules
    return faulty


def without_years(site: NetworkSite, times: Collection[float]) -> NetworkSite:
    kept = tuple(year for year in site.extremes["rain"] if year.time not in times)
    return replace(site, extremes=site.extremes | {"rain": kept})
