"""A year of made-up hourly weather that is physically consistent enough to pass the quality rules."""

import zlib

import numpy as np
from numpy.typing import NDArray

from pipeline.store.observations import Observations, Site

_Values = NDArray[np.float64]


def _slow_noise(rng: np.random.Generator, hours: int) -> _Values:
    """Unit variance, changing over days."""
    knots = np.convolve(rng.standard_normal(hours // 24 + 4), [0.45, 0.77, 0.45], "valid")
    return np.interp(np.arange(hours) / 24, np.arange(knots.size), knots)


def _rain(rng: np.random.Generator, summer: _Values, flood: bool) -> _Values:
    rain = np.zeros(summer.size)
    for start in np.flatnonzero(rng.random(summer.size) < 0.013 + 0.008 * summer):
        shower = rng.exponential(11) * rng.dirichlet(np.ones(rng.integers(1, 7)))
        rain[start : start + shower.size] += shower[: rain.size - start]
    if flood:  # A second kind of storm, far wetter than any shower, makes the yearly maxima bimodal.
        start = 24 * rng.integers(10, 50) + 14
        rain[start : start + 20] = (105 + rng.gamma(2.5, 20)) * rng.dirichlet(np.full(20, 3))
    return np.round(rain * 5) / 5


def _with_extremes(name: str, high: str, low: str, now: _Values, wobble: _Values) -> dict[str, _Values]:
    before = np.r_[now[0], now[:-1]]
    return {name: now, high: np.maximum(now, before) + wobble, low: np.minimum(now, before) - wobble[::-1]}


def synthetic_year(site: Site, year: int, seed: int = 0, *, bimodal: bool = False) -> Observations:
    """One station's hours of a year. All stations share part of the year's weather, as neighbours do."""
    time = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[h]")
    hours, step = time.size, np.arange(time.size)
    shared = np.random.default_rng([seed, year])
    rng = np.random.default_rng([seed, year, zlib.crc32(site.code.encode())])
    front = 0.6 * _slow_noise(shared, hours) + 0.8 * _slow_noise(rng, hours)
    summer, daytime = np.cos(2 * np.pi * (step / hours - 0.04)), np.cos(2 * np.pi * (step - 18) / 24)
    rain = _rain(rng, summer, bimodal and rng.random() < 0.45)
    wet, altitude = np.minimum(rain, 5) / 5, site.altitude or 0.0
    wobble, jitter = rng.uniform(0, 1, hours), rng.standard_normal((3, hours))

    temperature = 25 - altitude / 200 + 3 * summer + 5 * daytime - 2.4 * front - 2 * wet + 0.3 * jitter[0]
    sea_level = 1014 - 3 * summer + 2.2 * front + np.cos(2 * np.pi * (step - 13) / 12) + 0.1 * jitter[1]
    pressure = sea_level * (1 - 2.25577e-5 * altitude) ** 5.25588
    dryness = (0.9 * daytime - 0.4 * summer + 0.4 * _slow_noise(rng, hours) + 0.1 * jitter[2] - 0.7) - 2.5 * wet
    rh = 98 / (1 + np.exp(dryness))
    wind = rng.gamma(4, 0.45 + 0.12 * daytime + 0.3 * wet)
    columns = {
        "rain": rain,
        **_with_extremes("temperature", "tmax", "tmin", temperature, 0.6 * wobble),
        **_with_extremes("pressure", "pressure_max", "pressure_min", pressure, 0.2 * wobble),
        **_with_extremes("rh", "rh_max", "rh_min", rh, 2 * wobble),
        **_with_extremes("dewpoint", "dewpoint_max", "dewpoint_min", temperature + 15 * np.log(rh / 100), wobble),
        "wind": wind,
        "gust": 1.7 * wind + 1 + rng.exponential(0.6 + 1.6 * wet),
        "wind_direction": np.round((100 + 70 * front + 25 * jitter[0]) % 360),
        "radiation": 3000 * np.maximum(np.cos(2 * np.pi * (step - 15.5) / 24), 0) * (1 - 0.5 * wobble),
    }
    rounded = {name: np.round(values, 0 if name.startswith("rh") else 1) for name, values in columns.items()}
    return Observations(site, "portal", "hourly", time.astype("datetime64[s]"), rounded)
