"""The fitted spatial model, and its predictions at any place."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.spatial.field import Field, Targets, kernels
from pipeline.stats.spatial.places import Places, guess_altitudes, idw_weights
from pipeline.stats.spatial.predictive import Posterior
from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Array

# A place this near a site is that site, and shares its nugget.
SAME_SITE_KM = 0.1
# A site's years count for a place with a weight that falls by e over this distance.
_SUPPORT_KM = 100.0
_PLACES_AT_A_TIME = 128


def covariates(latitude: Array, altitude: Array, origin: Array) -> Array:
    """A constant, km of altitude and tens of degrees of latitude, counted from the `origin`'s metres and degrees."""
    return np.stack([np.ones(latitude.size), (altitude - origin[0]) / 1000, (latitude - origin[1]) / 10], axis=1)


@dataclass(frozen=True, eq=False)
class LocalParameters:
    """The kriged parameters of some places with their variances, which give the posterior for any year."""

    # As in `Posterior`, at `times`: the middle of the years that inform each place.
    means: Array
    variances: Array
    times: Array
    # The change of the (log) mean in a year.
    trend: Array
    trend_variance: Array
    altitude: Array
    nearest_km: Array
    # The years of data around each place, discounted by their distance.
    support: Array
    # What the error of an altitude that was read off a map adds to the variance of the mean.
    altitude_variance: Array
    correlation: Array
    year_variance: float
    assumptions: Assumptions

    def posterior(self, time: float, *, with_altitude_error: bool = False) -> Posterior:
        means, variances = self.means.copy(), self.variances.copy()
        variances[0] += with_altitude_error * self.altitude_variance
        means[0] += self.trend * (time - self.times)
        variances[0] += self.trend_variance * (time - self.times) ** 2
        return Posterior(means, np.sqrt(variances), self.correlation, self.assumptions)


@dataclass(frozen=True, eq=False)
class SpatialModel:
    assumptions: Assumptions
    sites: Places
    # Each site's information in whole years, and the middle of those years.
    years: Array
    times: Array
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
    # The share of the values beyond `assumptions.screened_at` that were published.
    published_share: float

    def _targets(self, places: Places, site: NDArray[np.int64] | None) -> tuple[Targets, Array, Array, Array]:
        distances = places.distances(self.sites)
        if site is None:
            site = np.where(distances.min(axis=1) <= SAME_SITE_KM, distances.argmin(axis=1), -1)
        # A site's own record has shown what its altitude does, so the altitude that it was fitted with stands.
        is_site = site >= 0
        given = np.where(is_site, self.sites.altitude[site], places.altitude)
        altitude, error = guess_altitudes(given, distances, self.sites.altitude)
        error = np.where(is_site, 0, error)
        columns = covariates(places.latitude, altitude, self.origin)
        return Targets(kernels(distances), columns, site, idw_weights(distances)), distances, altitude, error

    def _rows(self, places: Places, site: NDArray[np.int64] | None) -> list[Array]:
        """The arrays of `LocalParameters`, in its order."""
        targets, distances, altitude, error = self._targets(places, site)
        means, variances, weights = zip(
            self.mean.predict(targets, with_weights=bool(self.trend)),
            self.dispersion.predict(targets),
            self.skewness.predict(targets),
            strict=True,
        )
        trend = trend_variance = np.zeros(len(places))
        times = trend + self.reference_time
        if self.trend:
            trend, trend_variance, _ = self.trend.predict(targets)
            positive = np.maximum(weights[0], 0) + 1e-12
            times = positive @ self.times / positive.sum(axis=1)
        mean = means[0] + trend * (times - self.reference_time)
        variance = variances[0] + (self.mean.coefficients[1] * error / 1000) ** 2
        about = altitude, distances.min(axis=1), np.exp(distances / -_SUPPORT_KM) @ self.years
        from_map = (self.mean.coefficients[1] * np.where(targets.site < 0, places.altitude_error, 0) / 1000) ** 2
        return [mean, *means[1:], variance, *variances[1:], times, trend, trend_variance, *about, from_map]

    def at(self, places: Places, site: NDArray[np.int64] | None = None) -> LocalParameters:
        """Predict at some places. `site` says which site each is, or −1 for none; by default the positions decide."""
        chunks = (slice(i, i + _PLACES_AT_A_TIME) for i in range(0, max(len(places), 1), _PLACES_AT_A_TIME))
        rows = np.hstack([self._rows(places[chunk], None if site is None else site[chunk]) for chunk in chunks])
        times, trend, trend_variance, altitude, nearest, support, from_map = rows[6:]
        return LocalParameters(
            *(rows[:3], rows[3:6], times, trend, trend_variance, altitude, nearest, support, from_map),
            correlation=self.correlation,
            year_variance=self.year_variance,
            assumptions=self.assumptions,
        )

    def weights(self, place: Places, site: NDArray[np.int64] | None = None) -> tuple[Array, Array]:
        """For one place: each site's kriging weight in its mean, and each site's distance."""
        targets, distances, _, _ = self._targets(place, site)
        return self.mean.predict(targets, with_weights=True)[2][0], distances[0]
