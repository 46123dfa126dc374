"""Synthetic networks whose true levels are known. Built on scipy alone, and not in the spatial model's own form."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats

LAST_YEAR = 2023


@dataclass
class SyntheticNetwork:
    table: pd.DataFrame
    # Every place with its true parameters. Those from `stations` on have no data.
    places: pd.DataFrame
    sign: int

    def true_level(self, period, year=LAST_YEAR):
        p = self.places
        location = p.mu + p.trend * (year - LAST_YEAR)
        return self.sign * stats.genextreme(-p.xi, location, p.sigma).isf(1 / period)


def synthetic_network(variable="rain", stations=60, years=20, seed=0, ungauged=0, shared=0.5, warming=0.04, degrees=10):
    """Smooth climate, local differences, weather shared over about 300 km, and records of unequal length."""
    rng, n = np.random.default_rng(seed), stations + ungauged
    latitude, longitude = rng.uniform(-25, degrees - 25, n), rng.uniform(-55, degrees - 55, n)
    km = 111 * np.hypot(latitude[:, None] - latitude, 0.94 * (longitude[:, None] - longitude))
    smooth = np.linalg.cholesky((1 + km / 250) * np.exp(-km / 250) + 1e-8 * np.eye(n))

    def field(regional, local):
        return regional * smooth @ rng.standard_normal(n) + local * rng.standard_normal(n)

    altitude = np.abs(500 + field(250, 150))
    if variable == "rain":
        mu = 75 * np.exp(field(0.15, 0.06))
        sigma, xi, trend = 0.27 * mu * np.exp(field(0.1, 0.07)), 0.08 + field(0.03, 0.02), np.zeros(n)
    else:
        mu = (
            {"tmax": 36, "tmin": -10}[variable] + (-1 if variable == "tmax" else 1) * 0.006 * altitude + field(1.2, 0.5)
        )
        sigma, xi = np.exp(field(0.15, 0.08)), -0.15 + field(0.03, 0.02)
        trend = warming + field(0.015, 0.005) if variable == "tmax" else np.zeros(n)
    weather = np.linalg.cholesky(shared * (0.2 + 0.8 * np.exp(-km / 300)) + (1 - shared) * np.eye(n))
    year, sign = np.arange(LAST_YEAR + 1 - years, LAST_YEAR + 1), -1 if variable == "tmin" else 1
    chance = special.ndtr(weather @ rng.standard_normal((n, years)))
    location = mu[:, None] + trend[:, None] * (year - LAST_YEAR)
    values = sign * stats.genextreme(-xi[:, None], location, sigma[:, None]).ppf(chance)
    places = pd.DataFrame({"latitude": latitude, "longitude": longitude, "altitude": altitude})
    held = (np.arange(years) >= rng.integers(0, years // 2, n)[:, None]) & (np.arange(n) < stations)[:, None]
    site, column = np.nonzero(held)
    table = places.iloc[site].assign(station=[f"S{i:04}" for i in site], year=year[column], **{variable: values[held]})
    return SyntheticNetwork(table.reset_index(drop=True), places.assign(mu=mu, sigma=sigma, xi=xi, trend=trend), sign)
