"""What is amiss although nothing failed: a stale source, stations that stopped, and overrides that do nothing."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.runs.outcome import Alert
from pipeline.runs.step import Stored
from pipeline.settings import Settings
from pipeline.sources.provider import Listing
from pipeline.store.descriptions import Station
from pipeline.store.last_values import last_value_day
from pipeline.store.selection import Known

# The portal adds a month at a time, some weeks late.
STALE_DAYS = 75
# The shortest month.
SILENT_DAYS = 28


@dataclass(frozen=True)
class _LastValues:
    # By code, the station's fingerprint and the day.
    days: dict[str, tuple[str, str]]


def _last_values(workspace: Workspace, stations: Collection[Station]) -> dict[str, str]:
    """Each station's last day with a value. A cache spares opening the files of those that have not changed."""
    cache = Stored(workspace, "overview", "")
    before = held.days if (held := cache.load(_LastValues)) else {}
    changed = [s for s in stations if before.get(s.code, ("", ""))[0] != s.fingerprint]
    days = before | {s.code: (s.fingerprint, last_value_day(workspace, s)) for s in changed}
    if changed:
        with suppress(PipelineError):
            cache.save(_LastValues(days))
    return {station.code: days[station.code][1] for station in stations}


def _is_day(text: str) -> bool:
    with suppress(ValueError):
        return bool(date.fromisoformat(text))
    return False


def _days_between(first: str, last: str) -> int:
    return (date.fromisoformat(last) - date.fromisoformat(first)).days


def source_warnings(
    workspace: Workspace,
    settings: Settings,
    listing: Listing,
    fetched: Mapping[str, Station],
    failures: Collection[Failure],
    today: date,
) -> list[Alert]:
    """Warn of a service that has stopped publishing, and of those of its stations, just `fetched`, that have."""
    if not listing.last_days:
        return []
    year, failed = max(listing.present), {failure.subject.partition(" ")[0] for failure in failures}
    if failed & {str(later) for later in range(year, today.year + 1)}:  # What is newest is then not known.
        return []
    last = _last_values(workspace, [station for code, station in fetched.items() if code not in failed])
    # A file's name may promise days that it does not hold, so it is believed only where the file was not fetched.
    ends = (last.get(code, named) for code, named in listing.last_days.items())
    if not (newest := max((min(day, f"{year}-12-31") for day in ends if _is_day(day)), default="")):
        return []
    found = []
    if (age := _days_between(newest, str(today))) > STALE_DAYS and (settings.years or (0, 9999))[1] >= today.year:
        words = f"the source's newest day is {newest}, {age:,} days ago; check that it is still being updated"
        found.append(Alert("stale_source", "source", words, newest))
    # A station that stopped before last year is history.
    for code, day in sorted(pair for pair in last.items() if f"{year - 1}-01-01" <= pair[1] <= newest):
        if code not in listing.last_days:
            words = f"{code} is absent from the source's {year}; its last value is of {day}"
            found.append(Alert("absent_station", code, words, day))
        elif _days_between(day, newest) >= SILENT_DAYS:
            found.append(Alert("silent_station", code, f"{code} has gone silent; its last value is of {day}", day))
    return found


def override_warnings(settings: Settings, known: Known) -> tuple[Alert, ...]:
    unknown = sorted({override.station for override in settings.quality.overrides} - known.keys())
    words = "an override names {}, which is no known station, so it does nothing"
    return tuple(Alert("unknown_override", code, words.format(code)) for code in unknown)
