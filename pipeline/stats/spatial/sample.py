"""What the spatial model is given: the yearly extremes, and what is known beforehand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.scale import Array, Scale


@dataclass(frozen=True, eq=False)
class Sample:
    """A row for each site and a column for each year. Every site has a value, and NaN marks a year without one."""

    places: Places
    values: Array
    # What a trend is linear in, for each extreme's season: its time in years, or the global warming by then.
    times: Array
    # The true extreme is at least as severe as the value.
    censored: NDArray[np.bool_]
    # The share of the year's chances of an extreme that the site saw.
    shares: Array
    # The standard error of a value that is an estimate; 0 for an observation.
    errors: Array
    # For each site, whether a person reads its instrument. None where the kinds are not known.
    manual: NDArray[np.bool_] | None = None
    # Where values were removed at the source: each year's limit, and the share published of those beyond it.
    limits: Array | None = None
    published: Array | None = None

    def __getitem__(self, rows: slice) -> "Sample":
        tables = self.values, self.times, self.censored, self.shares, self.errors
        limits, published = (None if table is None else table[rows] for table in (self.limits, self.published))
        return replace(
            Sample(self.places[rows], *(table[rows] for table in tables)), limits=limits, published=published
        )


@dataclass(frozen=True)
class Screen:
    """From the year `since` on, only the share `published` of the values beyond `limit` reached the files."""

    since: int
    limit: float
    published: float = 0.0
    # The variable moves slowly and comes in whole units, so a year that lost a value shows the limit itself.
    piles_up: bool = False


@dataclass(frozen=True)
class TrendPrior:
    """Normal, for a change per unit of `Sample.times`: the whole network's, and how far a region's strays from that."""

    mean: float
    network_sd: float
    regional_sd: float
    # Whether that unit is a degree of global warming, and not a year.
    by_warming: bool = False


@dataclass(frozen=True)
class Assumptions:
    # −1 for minima.
    sign: float = 1.0
    # Whether places and years differ by factors instead of by shifts. The mean is then modelled by its logarithm,
    # and the dispersion is relative to it.
    by_ratio: bool = False
    scale: Scale = field(default_factory=Scale)
    # The usual change of the (log) mean with a km of altitude.
    lapse: float = 0.0
    trend: TrendPrior | None = None
    # How values were removed before publication, in order of time.
    screens: Sequence[Screen] = ()
    # Whether the mean follows the slopes and the coast, as rain's does.
    follows_terrain: bool = False
    # The distance over which what belongs to the very site fades.
    site_km: float = 3.0
