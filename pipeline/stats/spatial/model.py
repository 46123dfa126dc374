"""The fitted spatial model, and its predictions at any place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.stats.spatial.field import Field, Kriging
from pipeline.stats.spatial.places import Places, guess_altitudes, idw_weights
from pipeline.stats.spatial.predictive import Posterior
from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Array
from pipeline.stats.spatial.tiles import Rows, Tile, blend

# A place this near a site has that site's altitude.
SAME_SITE_KM = 0.1
# A site's years count for a place with a weight that falls by e over this distance: for the region, and for the slope.
_SUPPORT_KM, _CLOSE_KM = 100.0, 10.0
_PLACES_AT_A_TIME, _TILES_KEPT = 128, 12


def covariates(places: Places, altitude: Array, origin: Array) -> Array:
    """A constant, km of altitude and tens of degrees of latitude, counted from the `origin`'s metres and degrees.

    With terrain, the map's height stands for the altitude, so that nothing jumps beside a site. The terrain's other
    measures follow, and last a column of zeros for the kind of instrument.
    """
    ones, latitude = np.ones(len(places)), (places.latitude - origin[1]) / 10
    if places.terrain is None:
        return np.column_stack([ones, (altitude - origin[0]) / 1000, latitude])
    return np.column_stack([ones, places.terrain[:, 0] - origin[0] / 1000, latitude, places.terrain[:, 2:], 0 * ones])


@dataclass(frozen=True, eq=False)
class Influence:
    """What each site does to one place. The shifts have a row for each of `Posterior.means`."""

    distances: Array
    # The kriging weights in the mean.
    weights: Array
    # Against leaving the site out, and against its most extreme year being only as extreme as its next.
    site_shifts: Array
    value_shifts: Array


@dataclass(frozen=True, eq=False)
class LocalParameters:
    """The kriged parameters of some places with their variances, which give the posterior for any time."""

    # As in `Posterior`, at `times`: the middle of the years that inform each place.
    means: Array
    variances: Array
    times: Array
    # The change of the (log) mean for each unit of time.
    trend: Array
    trend_variance: Array
    # What the error of an altitude that was read off a map adds to the variance of the mean.
    altitude_variance: Array
    altitude: Array
    nearest_km: Array
    # The years of data around each place, discounted by their distance: within about 100 km, and within about 10.
    support: Array
    close_support: Array
    correlation: Array
    year_variance: float
    assumptions: Assumptions
    # Only where there is a single place.
    influence: Influence | None = None

    @cached_property
    def _latest(self) -> dict[tuple[float, bool], Posterior]:
        return {}

    def posterior(self, time: float, *, with_altitude_error: bool = False) -> Posterior:
        """A single place's are kept: its report asks for the same few again and again."""
        if self.times.size > 1:
            return self._posterior(time, with_altitude_error)
        if (key := (time, with_altitude_error)) not in self._latest:
            self._latest[key] = self._posterior(*key)
        return self._latest[key]

    def _posterior(self, time: float, with_altitude_error: bool) -> Posterior:
        means, variances = self.means.copy(), self.variances.copy()
        variances[0] += with_altitude_error * self.altitude_variance
        means[0] += self.trend * (time - self.times)
        variances[0] += self.trend_variance * (time - self.times) ** 2
        return Posterior(means, np.sqrt(variances), self.correlation, self.assumptions)


@dataclass(frozen=True, eq=False)
class SpatialModel:
    assumptions: Assumptions
    sites: Places
    site_covariates: Array
    # The tile that owns each site, and the sites that each tile holds.
    owner: Rows
    members: list[Rows]
    # How far around each site its outlier variance is shared, in km.
    outlier_km: Array
    # Each site's information in whole years, and the middle of those years.
    years: Array
    times: Array
    # What its most extreme year adds to each site's L-moments, over what its next would, in L-scales.
    top_excess: Array
    # Whether that year was too extreme to be believed, and counted only as a bound.
    has_wild_value: Array
    # The time that `mean` describes, and the origin of the covariates.
    reference_time: float
    origin: Array
    mean: Field
    dispersion: Field
    skewness: Field
    trend: Field | None
    correlation: Array
    # The variance of one year's extreme, in squared L-scales.
    year_variance: float

    @property
    def _fields(self) -> list[Field]:
        return [self.mean, self.dispersion, self.skewness, *filter(None, [self.trend])]

    @cached_property
    def _solved(self) -> dict[int, list[Kriging]]:
        """By tile, the latest used last. A cached method would tie the model in a cycle, and keep it in memory."""
        return {}

    def _krigings(self, number: int) -> list[Kriging]:
        """A tile's fields are solved when first asked for. Stored solutions would be far larger."""
        if not (krigings := self._solved.pop(number, None)):
            tile = Tile(self.sites, self.members[number], self.assumptions)
            krigings = [Kriging(field, tile, self.sites, self.site_covariates) for field in self._fields]
        self._solved[number] = krigings
        for oldest in list(self._solved)[:-_TILES_KEPT]:
            self._solved.pop(oldest, None)
        return krigings

    def forget_solutions(self) -> None:
        """Free the memory of the solved tiles. They are solved again when needed."""
        self._solved.clear()

    def _surroundings(self, places: Places, site: Rows | None) -> Array:
        """Rows of what needs the whole network, in the order in which `at` unpacks them."""
        distances = places.distances(self.sites)
        nearest = distances.min(axis=1)
        if site is None:
            site = np.where(nearest <= SAME_SITE_KM, distances.argmin(axis=1), -1)
        # A site's own record has shown what its altitude does, so the altitude that it was fitted with stands.
        given = np.where(site >= 0, self.sites.altitude[site], places.altitude)
        altitude, guessed = guess_altitudes(given, distances, self.sites.altitude)
        errors = np.where(site >= 0, 0, [guessed, places.altitude_error + 0 * guessed]) * (places.terrain is None)
        support = [np.exp(np.maximum(distances * (-1 / km), -50)) @ self.years for km in (_SUPPORT_KM, _CLOSE_KM)]
        shared = np.array([field.shared_error for field in self._fields]) @ idw_weights(distances).T
        return np.vstack(
            [altitude, *errors, nearest, *support, shared, blend(distances, self.owner, len(self.members)).T]
        )

    def _kriged(self, number: int, places: Places, altitude: Array) -> list[list[Array]]:
        """For each field, what `Kriging.predict` gives in one tile."""
        krigings = self._krigings(number)
        tile, columns = krigings[0].tile, covariates(places, altitude, self.origin)
        kernels = tile.kernels_to(places, self.assumptions)
        odd = np.flatnonzero((self.mean.outlier_variance * self.outlier_km)[tile.rows])
        closeness = np.exp(-(np.minimum(places.distances(tile.sites[odd]) / self.outlier_km[tile.rows[odd]], 6) ** 2))
        # The other fields' weights matter only to a single place's influences.
        return [
            kriging.predict(places, columns, kernels, (odd, closeness), weighed=len(places) == 1 or not index)
            for index, kriging in enumerate(krigings)
        ]

    def at(self, places: Places, site: Rows | None = None) -> LocalParameters:
        """Predict at some places. `site` says which site each is, or −1 for none; by default the positions decide."""
        count, chunks = len(self._fields), _chunks(np.arange(len(places)))
        found = np.hstack([self._surroundings(places[rows], None if site is None else site[rows]) for rows in chunks])
        (altitude, guessed, from_map, nearest, *support), shared, shares = np.split(found, [6, 6 + count])
        # For each field the mean and the variance, and then the middle of the years and the altitude's coefficient.
        blended, by_tile = np.zeros((2 * count + 2, len(places))), {}
        for number in np.flatnonzero(shares.any(axis=1)).tolist():
            for rows in _chunks(np.flatnonzero(shares[number])):
                mean, variance, weights = zip(*self._kriged(number, places[rows], altitude[rows]), strict=True)
                positive = np.maximum(weights[0], 0) + 1e-12
                middle = positive @ self.times[self.members[number]] / positive.sum(axis=1)
                lapse = np.full(rows.size, self._krigings(number)[0].coefficients[1] / 1000)
                blended[:, rows] += shares[number, rows] * np.array([*mean, *variance, middle, lapse])
                if len(places) == 1:
                    by_tile[number] = shares[number, 0] * np.vstack(weights[:3])
        means, variances, (times, lapse) = blended[:count], blended[count:-2] + shared, blended[-2:]
        trend, trend_variance = (means[3], variances[3]) if self.trend else (0 * times, 0 * times)
        means[0] += trend * (times - self.reference_time)
        variances[0] += (lapse * guessed) ** 2
        return LocalParameters(
            *(means[:3], variances[:3], times, trend, trend_variance, (lapse * from_map) ** 2, altitude, nearest),
            support=support[0],
            close_support=support[1],
            correlation=self.correlation,
            year_variance=self.year_variance,
            assumptions=self.assumptions,
            influence=self._influence(places, by_tile) if len(places) == 1 else None,
        )

    @cached_property
    def _value_shifts(self) -> Array:
        """What each site's most extreme year adds to its three estimates."""
        unit = self.assumptions.sign * np.exp(np.median(self.dispersion.estimates))
        per_l_scale = np.r_[unit, 1 - self.assumptions.by_ratio * unit, 1 - np.median(self.skewness.estimates)]
        return self.top_excess * per_l_scale[:, None]

    def _influence(self, place: Places, by_tile: dict[int, Array]) -> Influence:
        """From the place's kriging weights in each tile, times that tile's share."""
        weights, shifts = np.zeros((2, 3, len(self.sites)))
        for number, part in by_tile.items():
            weights[:, self.members[number]] += part
            shifts[:, self.members[number]] += part * [one.left_out_errors for one in self._krigings(number)[:3]]
        return Influence(place.distances(self.sites)[0], weights[0], shifts, weights * self._value_shifts)


@dataclass(frozen=True, eq=False)
class Screening:
    """The share of a network's values beyond a limit that were published, and the fit that ignores the others."""

    limit: float
    share: float
    as_published: SpatialModel


def _chunks(rows: Rows) -> list[Rows]:
    return [rows[start : start + _PLACES_AT_A_TIME] for start in range(0, max(rows.size, 1), _PLACES_AT_A_TIME)]
