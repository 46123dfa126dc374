"""Counting once a site that has two codes, or that is a weather station too."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pipeline.analysis.gauges.nearby import nearby
from pipeline.analysis.network.fitting import NetworkSite, YearlyExtreme, usable

# Two providers' positions for one gauge lie up to this far apart, in km. Its equal maxima give it away.
_FARTHEST_KM, _LEAST_EQUAL, _SHARE_EQUAL = 60.0, 4, 0.4
# Gauges this near are one site, unless enough years differ by so much, as logarithms, that a position must be wrong.
_SAME_KM, _YEARS_TO_DIFFER, _DIFFERENT = 1.0, 5, 0.15
# Years whose middles are closer than this hold the same rainy season.
_SAME_YEAR = 0.75


def _overlaps(years: Sequence[YearlyExtreme], others: Sequence[YearlyExtreme]) -> np.ndarray:
    return np.abs(np.subtract.outer([x.time for x in years], [x.time for x in others])) < _SAME_YEAR


def _is_same(years: Sequence[YearlyExtreme], others: Sequence[YearlyExtreme], km: float) -> bool:
    shared = _overlaps(years, others)
    logs = (np.log(np.maximum([x.value for x in record], 0.1)) for record in (years, others))
    gaps = np.where(shared, np.abs(np.subtract.outer(*logs)), np.inf).min(axis=1)[shared.any(axis=1)]
    if km <= _SAME_KM and (gaps.size < _YEARS_TO_DIFFER or np.median(gaps) < _DIFFERENT):
        return True
    return bool(np.sum(gaps == 0) >= max(_LEAST_EQUAL, _SHARE_EQUAL * gaps.size))


def _joined(site: NetworkSite, other: NetworkSite, series: str) -> NetworkSite:
    years, others = usable(site.extremes[series]), usable(other.extremes[series])
    further = (year for year, shared in zip(others, _overlaps(others, years), strict=True) if not shared.any())
    return replace(
        site,
        extremes={series: tuple(sorted([*years, *further], key=lambda year: year.time))},
        last_years={series: max(site.last_years[series], other.last_years[series])},
    )


def count_once(sites: Sequence[NetworkSite], series: str, gauges: Collection[str]) -> list[NetworkSite]:
    """Join each of the `gauges` with any other record of its site, and leave out the sites with no year of `series`.

    The longest record keeps its years, and the others fill its gaps. The site takes the code and the position of a
    weather station if one is among them, since that has a page. Two weather stations are never joined.
    """
    held = [(years, site) for site in sites if (years := usable(site.extremes.get(series, ())))]
    held.sort(key=lambda pair: (-sum(year.share for year in pair[0]), pair[1].code))
    depths = [{year.value for year in years} for years, _ in held]
    kept: dict[int, NetworkSite] = {}
    keeper: list[int] = []
    for index, near in enumerate(nearby([site for _, site in held], _FARTHEST_KM)):
        years, site = held[index]
        twins = (
            keeper[other]
            for other, km in near
            if other < index
            and (site.code in gauges or kept[keeper[other]].code in gauges)
            and (km <= _SAME_KM or len(depths[index] & depths[other]) >= _LEAST_EQUAL)
            and _is_same(years, held[other][0], km)
        )
        keeper.append(twin := next(twins, index))
        kept[twin] = site if twin == index else _joined(kept[twin], site, series)
        if site.code not in gauges:
            place = {name: getattr(site, name) for name in ("code", "name", "latitude", "longitude", "altitude")}
            kept[twin] = replace(kept[twin], **place)
    return sorted(kept.values(), key=lambda site: site.code)
