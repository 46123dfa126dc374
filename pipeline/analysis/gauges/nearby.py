"""Which sites are near which, without a table of every distance."""

from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.analysis.network.fitting import NetworkSite
from pipeline.geography import distance_km


def nearby(sites: Sequence[NetworkSite], reach_km: float) -> Iterator[list[tuple[int, float]]]:
    """For each site in turn, the index and the distance in km of each other within reach, nearest first."""
    latitudes, longitudes = np.array([(s.latitude, s.longitude) for s in sites], dtype=float).reshape(-1, 2).T
    for index in range(len(sites)):
        km = distance_km(latitudes[index], longitudes[index], latitudes, longitudes)
        near = np.flatnonzero(km <= reach_km)
        yield [(other, km[other]) for other in near[np.argsort(km[near], kind="stable")].tolist() if other != index]
