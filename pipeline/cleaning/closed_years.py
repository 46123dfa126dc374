"""Cleaning only a station's open year, and keeping the days of its closed ones.

The last closed year is cleaned again as well, with the lessons that the whole record taught. A fault can pass between
the open year and the earlier ones only through that year, and would mark it. So if its hours come out as they did
before, the days are those that cleaning the whole record would give. Otherwise the whole record is cleaned.
"""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from pipeline.cleaning.days import DayColumn, HourExcerpts, SlidingRain, StationDays
from pipeline.cleaning.flags import Inspection
from pipeline.cleaning.lessons import Lesson, Lessons, WholeRecordNeededError
from pipeline.cleaning.settled import open_year
from pipeline.cleaning.station import CleanStation, clean_station
from pipeline.serialise import digest
from pipeline.series import WET_DAY_MM
from pipeline.settings import Quality
from pipeline.store.descriptions import Source, Station
from pipeline.store.observations import Observations

# An episode goes on unseen through an outage, so each of these must have worked for this many unbroken pairs of days.
_SENSORS, _WORKING_STRETCHES = ("rain", "temperature", "pressure", "rh", "wind", "gust"), 10


@dataclass(frozen=True)
class ClosedYears:
    """What is kept beside a station's days, to clean its open year alone the next time."""

    open_year: int
    lessons: dict[str, Lesson]
    # Checksums: of the station and the files behind the closed years, and of the last closed year's flags.
    basis: str
    flags: int


def _basis(sources: Sequence[Source], station: Station, year: int) -> str:
    closed = [source for source in sources if source.step == "daily" or int(source.first[:4]) < year]
    return digest(sorted(map(repr, closed)), station.kind, station.latitude, station.altitude)


def _flags_before(hours: Inspection, year: int) -> int | None:
    """The checksum of the flags of the year before. None if they might not show an episode that passes through it."""
    # January's flags may differ for want of the December before it.
    rows = slice(*np.searchsorted(hours.time, np.array([f"{year - 1:04}-02", f"{year:04}-01"], hours.time.dtype)))
    pairs_of_days = (rows.stop - rows.start) // 48
    missing = np.isnan([hours[name][rows][: 48 * pairs_of_days] for name in _SENSORS])
    working = (~missing.reshape(len(_SENSORS), pairs_of_days, 48).any(axis=2)).sum(axis=1) >= _WORKING_STRETCHES
    ends_dry_spell = np.any(hours["rain"][rows] >= WET_DAY_MM)
    if not (working.all() and ends_dry_spell) or hours.lessons.far_reaching_year >= year - 1:
        return None
    return zlib.crc32(np.array([layer[name][rows] for layer in (hours.status, hours.rule) for name in layer]).tobytes())


def closed_years(clean: CleanStation, station: Station, quality: Quality) -> ClosedYears | None:
    """None for a station that must be cleaned whole. The user's overrides hide the rules' own flags."""
    hours, overruled = clean.hours, any(override.station == station.code for override in quality.overrides)
    if overruled or hours.lessons.unsettled or not (clean.days_from_hours and hours.time.size):
        return None
    flags = _flags_before(hours, year := open_year(hours.time[-1]))
    # The rules' days start at different hours, so at the turn of the year they can disagree on which year is open.
    if flags is None or any(lesson.open_year != year for lesson in hours.lessons.by_name.values()):
        return None
    return ClosedYears(year, hours.lessons.by_name, _basis(clean.days.sources, station, year), flags)


def _joined(old: StationDays, new: StationDays, day: np.datetime64, sources: Sequence[Source]) -> StationDays:
    """The old days before this one, and the new ones from it on."""
    before, after = old.days < day, new.days >= day

    def join(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        return np.concatenate([earlier[before], later[after]])

    def column(name: str) -> DayColumn:
        pair = old.columns[name], new.columns[name]
        return DayColumn(*(join(*(getattr(one, layer.name) for one in pair)) for layer in fields(DayColumn)))

    def excerpt(earlier: HourExcerpts, later: HourExcerpts) -> HourExcerpts:
        layers = zip(vars(earlier).values(), vars(later).values(), strict=True)
        return HourExcerpts(*(np.concatenate([a[earlier.time < day], b[later.time >= day]]) for a, b in layers))

    assert old.sliding and new.sliding
    depths = {hours: join(depth, new.sliding.depths[hours]) for hours, depth in old.sliding.depths.items()}
    return StationDays(
        days=join(old.days, new.days),
        columns={name: column(name) for name in old.columns},
        excerpts={name: excerpt(hours, new.excerpts[name]) for name, hours in old.excerpts.items()},
        sliding=SlidingRain(depths, join(old.sliding.observed, new.sliding.observed)),
        sources=tuple(sorted(sources, key=lambda source: source.first)),
        altitude=new.altitude,
    )


def with_open_year(
    old: StationDays,
    closed: ClosedYears,
    pieces: Sequence[tuple[Source, Callable[[], Observations]]],
    station: Station,
    quality: Quality,
) -> StationDays | None:
    """The station's days as its `pieces` now give them, or None if only cleaning it whole can tell.

    `old` and `closed` are from one earlier cleaning under the same settings. Only the newer pieces are read.
    """
    sources, year = [source for source, _ in pieces], closed.open_year
    if _basis(sources, station, year) != closed.basis:
        return None
    recent = [(s, read()) for s, read in pieces if s.step == "daily" or int(s.last[:4]) >= year - 1]
    try:
        new = clean_station(recent, station, quality, (np.datetime64(f"{year - 1:04}-01-01"), Lessons(closed.lessons)))
    except WholeRecordNeededError:
        return None
    same_columns = (list(old.columns), list(old.excerpts)) == (list(new.days.columns), list(new.days.excerpts))
    if not same_columns or _flags_before(new.hours, year) != closed.flags or open_year(new.hours.time[-1]) != year:
        return None
    return _joined(old, new.days, np.datetime64(f"{year - 1:04}-07-01"), sources)
