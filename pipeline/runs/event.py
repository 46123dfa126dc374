"""An event's analysis from the store as it is now. It needs no run and no lock, and keeps only its last answer."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.event.area_series import area_series, thiessen
from pipeline.analysis.event.dates import EventDates
from pipeline.analysis.event.measuring import Record, event_series, hazard, stands_out
from pipeline.analysis.event.rarity import with_event, without_event
from pipeline.analysis.event.results import AreaBasis, EventAnalysis, EventSeries
from pipeline.analysis.network.fitting import NetworkSite
from pipeline.analysis.network.model import Network
from pipeline.code_keys import code_key
from pipeline.errors import Notice, PipelineError
from pipeline.files import Workspace
from pipeline.geography.areas import Area, read_area
from pipeline.runs.atlas import Origin, held_atlas
from pipeline.runs.on_demand import Progress
from pipeline.runs.runner import on_one_thread
from pipeline.runs.step import Stored
from pipeline.runs.stored_days import CheckedDays
from pipeline.serialise import digest
from pipeline.series import SERIES, SeriesSpec, in_listed_order, series_named
from pipeline.settings import Settings
from pipeline.sources.registry import choose_stored
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station
from pipeline.store.selection import Region, states_of

# What is looked at when no variable is asked for.
_USUAL = ("rain", "tmax", "tmin")
_AREA_POINTS = 1500


def settings_of_runs(workspace: Workspace) -> dict[str, object]:
    """The quality rules, the rules for years and the language of the runs so far, as changes to the defaults."""
    if not ((atlas := held_atlas(workspace, Origin.shown(workspace))) and atlas.basis.provenance):
        return {}
    held = Settings.model_validate_json(atlas.basis.provenance_of(SERIES["rain"]).settings)
    return held.model_dump(include={"quality", "blocks"}) | {"report": {"language": atlas.basis.language}}


@dataclass(frozen=True, eq=False)
class _Days:
    """One daily variable at the chosen stations, and over their area."""

    records: dict[str, Record]
    area: DailySeries | None
    basis: AreaBasis | None


def _points(regions: Sequence[Region], settings: Settings, stations: Sequence[Station]) -> np.ndarray:
    """Rows of (latitude, longitude) for the area. A list of stations has no outline, so each of them counts alike."""
    if regions[0].kind == "list":
        return np.array([(s.latitude, s.longitude) for s in stations if s.latitude is not None]).reshape(-1, 2)
    if regions[0].kind == "outline":
        return read_area(Path(settings.select.area)).points(_AREA_POINTS)
    return Area.of_states("", [state for region in regions for state in states_of(region)]).points(_AREA_POINTS)


def _read(
    days: CheckedDays, chosen: Sequence[Station], around: Sequence[Station], points: np.ndarray, variables: set[str]
) -> dict[str, _Days]:
    divisions = {name: thiessen(points, [s for s in around if name in s.variables]) for name in variables}
    codes = {station.code for station in chosen}
    records: dict[str, dict[str, Record]] = {name: {} for name in variables}
    for code in sorted(codes.union(*(division.codes for division in divisions.values() if division))):
        try:
            checked = days.checked(code, variables)
        except PipelineError:  # One bad station never stops the others.
            days.unreadable.add(code)
            continue
        for name in variables:
            records[name][code] = Record.of(days.stations[code], checked, name)
    found = {}
    for name, division in divisions.items():
        daily = {code: record.days for code, record in records[name].items()}
        area = area_series(SERIES[name], division, daily) if division else None
        own = {code: record for code, record in records[name].items() if code in codes}
        found[name] = _Days(own, area, division.basis if division else None)
    return found


def _reported(read: _Days, dates: EventDates) -> bool:
    held = (record.days for record in read.records.values() if record.days.days.size)
    return any(days.extreme(days.between(*dates.ends)) for days in held)


def _asked_series(asked: Sequence[SeriesSpec], dates: EventDates) -> list[SeriesSpec]:
    """A daily variable stands for several durations, unless one of them is named too."""
    timed = {spec.daily_name for spec in asked if spec.days > 1}
    wanted = (one for spec in asked for one in ([spec] if spec.daily_name in timed else dates.durations(spec)))
    return [SERIES[name] for name in in_listed_order(spec.name for spec in wanted)]


def _notable(read: Mapping[str, _Days], dates: EventDates, settings: Settings) -> tuple[list[str], list[str]]:
    """The usual variables to report, and those that were ordinary. Rain is the default, since a storm can be local."""
    held = [name for name in _USUAL if _reported(read[name], dates)]
    verdicts = {name: stands_out(SERIES[name], read[name].area, dates, settings.blocks) for name in held}
    shown = [name for name in held if verdicts[name] is not False] or held[:1]
    return shown, [name for name in held if name not in shown]


def _networks(
    days: CheckedDays, sites: Sequence[NetworkSite], spec: SeriesSpec, dates: EventDates, chosen: Mapping[str, Record]
) -> tuple[Network, Network] | Notice:
    within = days.network([with_event(s, spec.name, dates) if s.code in chosen else s for s in sites], spec)
    if isinstance(within, Notice):
        return within
    without = days.network([without_event(site, spec.name, dates) for site in sites], spec)
    return without if isinstance(without, Notice) else (within, without)


def _analysed(
    days: CheckedDays,
    regions: tuple[Region, ...],
    points: np.ndarray,
    asked: Sequence[SeriesSpec],
    dates: EventDates,
    advance: Callable[[float], None],
) -> EventAnalysis:
    settings, codes = days.settings, sorted({code for region in regions for code in region.codes})
    chosen = [days.stations[code] for code in codes if code in days.stations]
    around = chosen if regions[0].kind == "list" else [s for s in days.stations.values() if s.kind != "gauge"]
    advance(0)
    read = _read(days, chosen, around, points, {spec.variable or "" for spec in asked} or {*_USUAL})
    shown, ordinary = ([], []) if asked else _notable(read, dates, settings)
    specs = _asked_series(asked or [SERIES[name] for name in shown], dates)
    if not any(_reported(read[spec.variable or ""], dates) for spec in specs):
        what = ", ".join(sorted(read))
        last = max((station.last_day for station in chosen), default="no day")
        raise PipelineError(
            f"no station there has {what} from {dates.first} to {dates.last}, and their data end on {last}; "
            "check the dates, or `refresh` first"
        )
    sites = days.sites(specs, lambda share: advance(0.1 + 0.4 * share))
    by_hazard: dict[str, list[EventSeries]] = {}
    for done, spec in enumerate(specs, 1):
        own = read[spec.variable or ""]
        networks = _networks(days, sites, spec, dates, own.records)
        found = event_series(spec, list(own.records.values()), own.area, networks, dates, settings.blocks)
        by_hazard.setdefault(spec.daily_name, []).append(found)
        advance(0.5 + 0.5 * done / len(specs))
    hazards = []
    for name, series in by_hazard.items():
        if any(one.stations for one in series):
            own = read[SERIES[name].variable or ""]
            hazards.append(hazard(name, series, own.records, own.area, own.basis, dates))
    if not hazards:
        raise PipelineError(f"no station there has a value of {', '.join(s.name for s in specs)} on those days")
    lost = tuple(sorted(days.unreadable))
    return EventAnalysis(
        *(*dates.ends, regions, tuple(chosen), tuple(hazards), tuple(ordinary), lost),
        checked=settings.quality.enabled,
    )


def analyse_event(
    workspace: Workspace,
    settings: Settings,
    dates: EventDates,
    variables: Sequence[str] = (),
    progress: Progress | None = None,
) -> EventAnalysis:
    """Find what an event brought to the stations and the area that the settings select, and how rare that was.

    Parameters
    ----------
    settings
        They select some states, or one region or outline. All the stored years are used, as yearly blocks.
    variables
        Names of series. With none, those of rain, heat and cold that stand out.
    progress
        Called only if the answer is not the one kept from the last time.
    """
    asked, stored = [series_named(name) for name in variables], stored_stations(workspace)
    if not stored:
        raise PipelineError(f"nothing is stored in {workspace.root}; `refresh` or `ingest` first, or use --workspace")
    chosen, _ = choose_stored(workspace, settings, stored)
    regions = chosen.regions if settings.select.states else chosen.regions[:1]
    origin = min(Origin.of(stored[code]) for code in chosen.codes)
    group = {code: s for code, s in stored.items() if Origin.of(s) == origin and s.has_days}
    rules = settings.blocks.model_dump() | {"length": "year"}
    used = Settings.model_validate({"quality": settings.quality, "blocks": rules})
    points = _points(regions, settings, [stored[code] for code in chosen.codes])
    inputs = digest(used, dates, asked, regions, points.tolist(), list(group.values()))
    kept = Stored(workspace, "event", f"{code_key(__name__)}-{inputs}")
    if found := kept.load(EventAnalysis):
        return found

    def advance(share: float) -> None:
        if progress:
            progress(round(100 * share), 100)

    found = on_one_thread(
        partial(_analysed, CheckedDays(workspace, used, group), regions, points, asked, dates, advance)
    )
    found = replace(found, outside=bool(chosen.notes))
    if not found.unreadable:
        with suppress(OSError, PipelineError):  # The workspace may be read-only.
            kept.save(found)
    return found
