"""A gauge's yearly extremes as a site of the network, from its days or from a table of maxima."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pipeline.analysis.cutting.extremes import extract_series, year_of
from pipeline.analysis.network.fitting import NetworkSite, YearlyExtreme, bounding_variables, middle_of, network_site
from pipeline.analysis.samples import Block, Event, Series, StationExtremes
from pipeline.cleaning.days import StationDays
from pipeline.errors import Notice
from pipeline.series import SERIES
from pipeline.settings import Settings
from pipeline.store.descriptions import Station
from pipeline.store.observations import YearlyMaxima


def rain_series(settings: Settings) -> list[str]:
    """The run's series that a rain gauge can give."""
    return [name for name in (*settings.variables, *bounding_variables(settings)) if SERIES[name].variable == "rain"]


def site_from_days(days: StationDays, gauge: Station, settings: Settings) -> tuple[NetworkSite, StationExtremes]:
    """Also returns the blocks behind it, which are those that the gauge's page would show."""
    series = tuple(extract_series(days, SERIES[name], settings) for name in rain_series(settings))
    extremes = StationExtremes(gauge, "year", series, {}, ())
    return network_site(extremes), extremes


def _tabled_years(maxima: YearlyMaxima, years: tuple[int, int] | None) -> list[tuple[str, str, float]]:
    """Each block's first day, last day and depth. With `years`, only the blocks that lie wholly within them."""
    (first, last), starts = years or (0, 9999), maxima.block_start
    ends = (starts.astype("datetime64[M]") + 12).astype("datetime64[D]") - 1
    wanted = (year_of(starts) >= first) & (year_of(ends) <= last) & ~np.isnan(maxima.rain)
    days = (np.datetime_as_string(days[wanted], "D").tolist() for days in (starts, ends))
    return list(zip(*days, maxima.rain[wanted].tolist(), strict=True))


def site_from_maxima(maxima: YearlyMaxima, gauge: Station, years: tuple[int, int] | None) -> NetworkSite:
    """Unscreened."""
    rows = _tabled_years(maxima, years)
    return replace(
        network_site(StationExtremes(gauge, "year", (), {}, ())),
        extremes={"rain": tuple(YearlyExtreme(middle_of(start), depth) for start, _, depth in rows)},
        last_years={"rain": int(rows[-1][1][:4])} if rows else {},
    )


def extremes_from_maxima(
    maxima: YearlyMaxima, gauge: Station, years: tuple[int, int] | None, faulty: Mapping[float, str]
) -> StationExtremes:
    """The blocks for its page, without the `faulty` years. A table gives no dates, so each extreme's day is ""."""
    blocks = []
    for start, end, depth in _tabled_years(maxima, years):
        rule = faulty.get(middle_of(start))
        blocks.append(Block(start, end, Event("", depth), 1.0, None, rule, False, seen_share=0.0 if rule else 1.0))
    start_month = int(blocks[0].start[5:7]) if blocks else None
    series = Series(SERIES["rain"], tuple(blocks), 1.0, start_month, (), None, notices=(Notice("no_days"),))
    record = max(series.used.values(), key=lambda event: event.value, default=None)
    return StationExtremes(gauge, "year", (replace(series, record=record),), {}, ())
