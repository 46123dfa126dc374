"""A synthetic network whose stations share their weather, so that each one's true values are known."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from pipeline.cleaning.neighbours import check_days
from pipeline.cleaning.station import clean_station
from pipeline.settings import load_settings
from pipeline.store.descriptions import Station
from pipeline.store.observations import Observations
from pipeline.store.pieces import describe_source
from tests.support.data import site

DAYS = np.arange("2010-01-01", "2020-01-01", dtype="datetime64[D]")
SETTINGS = load_settings(blocks={"start_month": 1})


def on(first, last=None):
    return (np.datetime64(first) <= DAYS) & (np.datetime64(last or first) >= DAYS)


def weather(number):
    """Fresh daily columns of one station."""
    region, own = np.random.default_rng(0), np.random.default_rng(number)
    summer = np.cos(2 * np.pi * (np.arange(DAYS.size) - 15) / 365.25)
    warm, high = lfilter([1], [1, -0.7], region.normal(size=(2, DAYS.size)))
    rain = region.exponential(10, DAYS.size) * (region.random(DAYS.size) < 0.35 + 0.25 * summer)

    def noise(size):
        return own.normal(0, size, DAYS.size)

    columns = {
        "rain": rain * own.gamma(4, 0.25, DAYS.size),
        "tmax": 29 - 0.5 * number + 3 * summer + 1.8 * warm + noise(0.6),
        "tmin": 15 - 0.5 * number + 4 * summer + 1.8 * warm + noise(0.6),
        "rh_min": np.minimum(45 * np.exp(0.2 * summer - 0.1 * warm + noise(0.07)), 95),
        "pressure_mean": 967 - 3 * summer + 2 * high + noise(0.3),
        "gust": 9 * np.exp(noise(0.15)),
    }
    return {name: values.round(1) for name, values in columns.items()}


def station(number, **changes):
    place = site(number, **changes)
    position = (place.latitude, place.longitude, place.altitude)
    return Station(place.code, place.name, place.state, *position, str(DAYS[0]), str(DAYS[-1]), (), "", "synthetic")


def clean(rows, quality=SETTINGS.quality):
    """Station 1 by its own rules, from daily columns or from hourly observations."""
    if isinstance(rows, dict):
        rows = Observations(site(), "bdmep", "daily", DAYS.astype("datetime64[s]"), rows)
    return clean_station([(describe_source(rows, b"", "synthetic", ""), rows)], station(1), quality)


@cache
def sound(number):
    return station(number), clean(weather(number)).days.daily_values()


def checked(rows, neighbours=None, quality=SETTINGS.quality):
    neighbours = [sound(number) for number in range(2, 7)] if neighbours is None else neighbours
    return check_days(clean(rows, quality).days, neighbours, quality)


def as_hours(columns):
    """Hourly temperatures and rain that make these daily maxima and totals. Each day is coldest at 09 UTC."""
    time = np.arange(DAYS[0], DAYS[-1] + 1, dtype="datetime64[h]")
    knots = (24 * np.arange(DAYS.size)[:, None] + [9, 18]).ravel()
    temperature = np.interp(np.arange(time.size), knots, np.c_[columns["tmin"], columns["tmax"]].ravel()).round(1)
    rain = np.zeros(time.size)
    rain[6::24] = columns["rain"]
    hourly = {"rain": rain} | {name: temperature.copy() for name in ("temperature", "tmax", "tmin")}
    return Observations(site(), "portal", "hourly", time.astype("datetime64[s]"), hourly)
