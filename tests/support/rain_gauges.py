"""Synthetic daily rain gauges that share their storms, 10 km apart."""

from dataclasses import replace

import numpy as np

from pipeline.cleaning.rain_check import check_station
from pipeline.cleaning.station import clean_station
from pipeline.settings import load_settings
from pipeline.store.descriptions import Station
from pipeline.store.filing import Filing
from pipeline.store.observations import Contents, Observations, Site, YearlyMaxima
from pipeline.store.pieces import describe_source

DAYS = np.arange("2000-01-01", "2012-01-01", dtype="datetime64[D]")
QUALITY = load_settings().quality
STARTS = np.array([f"{year}-10-01" for year in range(1980, 2010)], "datetime64[D]")
MAXIMA = np.random.default_rng(0).gumbel(80, 15, (3, STARTS.size)).round(1)
MAXIMA[0, 3] = 0


def between(first, last=None):
    return (np.datetime64(first) <= DAYS) & (np.datetime64(last or first) >= DAYS)


def rain(number, weather=0):
    region = np.random.default_rng(weather)
    storms = region.exponential(12, DAYS.size) * (region.random(DAYS.size) < 0.4)
    return (storms * np.random.default_rng([weather, number]).lognormal(0, 0.3, DAYS.size)).round(1)


def place(number, kind="gauge"):
    return Site(f"G{number}", f"Synthetic gauge {number}", "MS", -20.6 - 0.09 * number, -55.0, 400.0, "own", kind)


def observations(site, values, **columns):
    return Observations(
        site, "table", "daily", DAYS[: values.size].astype("datetime64[s]"), {"rain": values, **columns}
    )


def _cleaned(site, values, **columns):
    rows = observations(site, values, **columns)
    where = site.state, site.latitude, site.longitude, site.altitude
    station = Station(site.code, site.name, *where, str(DAYS[0]), str(DAYS[-1]), (), "", site.provider, site.kind)
    return station, clean_station([(describe_source(rows, b"", "", ""), rows)], station, QUALITY).days


def checked(values, kind="gauge", around=None, **columns):
    """The days of a gauge with these values, after every rule. `around` is the rain of its neighbours."""
    station, days = _cleaned(place(0, kind), values, **columns)
    around = [rain(number) for number in range(1, 5)] if around is None else around
    others = (_cleaned(place(number), theirs) for number, theirs in enumerate(around, 1))
    return check_station(days, station, [(other, theirs.daily_values()) for other, theirs in others], QUALITY)


def store_gauges(workspace, provider=None):
    """G1 to G4 are sound, G5 reads in inches, G6 lacks its minus sign, and G7 to G9 have only yearly maxima."""
    filing, unsigned = Filing(workspace), replace(place(6), latitude=21.0)
    for where, values in [*((place(n), rain(n)) for n in range(1, 5)), (place(5), rain(5) / 25.4), (unsigned, rain(6))]:
        rows = observations(replace(where, provider=provider or "own"), values)
        filing.store(Contents([rows]), where.code.encode(), where.code, "")
    tabled = [
        YearlyMaxima(replace(place(7 + n), provider=provider or "ana"), STARTS, row) for n, row in enumerate(MAXIMA)
    ]
    filing.store(Contents(maxima=tabled), b"maxima", "maxima.csv", "")
