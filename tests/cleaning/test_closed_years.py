"""Cleaning the open year alone must give exactly what cleaning the whole record gives, or decline."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from pipeline.cleaning.closed_years import closed_years, with_open_year
from pipeline.cleaning.days import StationDays
from pipeline.cleaning.station import clean_station
from pipeline.settings import Override, Quality, load_settings
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station
from pipeline.store.observations import Site
from pipeline.store.pieces import describe_source, read_pieces
from pipeline.synthetic.wear import worn
from pipeline.synthetic.weather import synthetic_year
from tests.support.data import quick_settings, refresh, rows_before

QUALITY = load_settings().quality
SITE = Site("Z001", "SYNTHETIC", "MS", -20.0, -55.0, 400.0)
STATION = Station(SITE.code, SITE.name, "MS", -20.0, -55.0, 400.0, "2017-01-01", "2024-12-31", (), "")
PRESSURES = ("pressure", "pressure_max", "pressure_min")


def pieces_of(years):
    return [(describe_source(rows, b"", "synthetic", ""), rows) for rows in years]


def until(pieces, day):
    found = []
    for source, rows in pieces:
        if (part := rows_before(rows, day)).time.size == rows.time.size:
            found.append((source, rows))
        elif part.time.size:
            found.append((replace(source, last=str(part.time[-1])), part))
    return found


def changed(years, names, first, last, change):
    for rows in years:
        during = (rows.time >= np.datetime64(first)) & (rows.time < np.datetime64(last))
        altered = {name: np.where(during, change(rows.columns[name]), rows.columns[name]) for name in names}
        yield replace(rows, columns=rows.columns | altered)


def reused(before, after, station=STATION, quality=QUALITY):
    """The years that were read, or None if it declined. It checks the days against a whole cleaning."""
    earlier, read = clean_station(before, station, quality), []
    if not (closed := closed_years(earlier, station, quality)):
        return None
    lazy = [(source, lambda s=source, r=rows: read.append(int(s.first[:4])) or r) for source, rows in after]
    if not (days := with_open_year(StationDays.from_arrays(earlier.days.to_arrays()), closed, lazy, station, quality)):
        return None
    found, whole = days.to_arrays(), clean_station(after, station, quality).days.to_arrays()
    assert found.pop("daily_values").tobytes() == whole.pop("daily_values").tobytes()
    np.testing.assert_equal(found, whole)
    return read


@pytest.fixture(scope="module")
def years():
    return [synthetic_year(SITE, year) for year in range(2017, 2025)]


@pytest.mark.parametrize("seed", range(3))
def test_a_worn_stations_month_reads_two_years_and_a_new_year_reads_all(years, seed):
    pieces = pieces_of(worn(rows, seed) for rows in years)
    editions = [until(pieces, day) for day in ("2023-10", "2023-11", "2024-02", "2024-03", "2024-12")]
    assert [reused(*pair) for pair in pairwise(editions)] == [[2022, 2023], None, [2023, 2024], [2023, 2024]]


@pytest.mark.parametrize(
    "faults",
    [
        # A dry spell that only the new month makes too long.
        [(["rain"], "2023-12-10", "2025", lambda rain: 0 * rain)],
        # A barometer that is a little off, silent for years, and then far off.
        [
            (PRESSURES, "2020-06", "2020-07", lambda hpa: hpa + 16),
            (PRESSURES, "2020-07", "2024-11", lambda hpa: hpa * np.nan),
            (PRESSURES, "2024-11", "2025", lambda hpa: hpa + 40),
        ],
        # A move, whose new level is believed once it has held for half a year.
        [(PRESSURES, "2024-05-20", "2025", lambda hpa: hpa - 45)],
    ],
)
def test_a_fault_that_reaches_back_has_the_record_cleaned_whole(years, faults):
    for fault in faults:
        years = list(changed(years, *fault))
    pieces = pieces_of(years)
    assert reused(until(pieces, "2024-01-10"), until(pieces, "2024-12")) is None


def test_a_fault_within_the_open_year_does_not(years):
    pieces = pieces_of(changed(years, ["temperature", "tmax", "tmin"], "2024-10-25", "2024-11-10", lambda t: t + 25))
    assert reused(until(pieces, "2024-11"), until(pieces, "2024-12")) == [2023, 2024]


def test_nothing_is_kept_of_a_corrected_year_a_short_record_or_an_overruled_station(years):
    pieces = pieces_of(years)
    before, after = until(pieces, "2024-11"), until(pieces, "2024-12")
    assert reused(before, after) == [2023, 2024]
    assert reused(before, [(replace(after[0][0], sha256="another"), after[0][1]), *after[1:]]) is None
    assert reused(before[-2:], after[-2:]) is None
    override = Override(station="Z001", variable="rain", start="2019-01-01", decision="rejected")
    assert reused(before, after, quality=Quality(**QUALITY.model_dump() | {"overrides": [override]})) is None


@pytest.mark.slow
def test_real_stations_come_out_as_when_cleaned_whole(workspace, shared):
    refresh(workspace, quick_settings(source=str(shared / "portal")), codes := ("A001", "A409", "A724"))
    for code in codes:
        station, pieces = stored_stations(workspace)[code], read_pieces(workspace, code)
        editions = (until(pieces, day) for day in ("2024-03", "2024-04", "2024-12"))
        assert [reused(*pair, station) for pair in pairwise(editions)] == [[2023, 2024]] * 2
