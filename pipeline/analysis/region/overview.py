"""Many stations side by side: their levels, their history, their events, and tests across them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from pipeline.analysis.cutting.spells import SPELL_DAYS
from pipeline.analysis.region.events import Reading, RegionEvent, rare_readings, remarkable_events, spell_readings
from pipeline.analysis.region.history import History, YearlySample, history, yearly_sample
from pipeline.analysis.region.levels import LevelRange, StationAdvice, level_range, station_advice
from pipeline.analysis.results import Analysis, StationAnalysis
from pipeline.analysis.samples import Event, Series
from pipeline.errors import Notice
from pipeline.series import SERIES
from pipeline.stats.inference.classical_tests import false_discovery_rates
from pipeline.stats.results import ReturnLevel
from pipeline.store.descriptions import Station

TESTS = ("bg", "dependence", "trend")


@dataclass(frozen=True)
class Entry:
    """One station's line for one variable, by the model advised for it."""

    station: Station
    blocks: int
    part_years: int
    model: str | None
    levels: tuple[ReturnLevel, ...]
    trusted_years: float
    notices: tuple[Notice, ...]
    record: Event | None
    record_suspect: bool
    coverage_by_year: dict[int, float]
    p_values: dict[str, float]
    slope_per_decade: float | None
    two_modes: bool


@dataclass(frozen=True)
class Findings:
    """One test across the stations: how many were tested, how many pass alone, and which survive, with their q."""

    tested: int
    unadjusted: int
    discoveries: tuple[tuple[Entry, float], ...]


@dataclass(frozen=True)
class RegionVariable:
    variable: str
    entries: tuple[Entry, ...]
    findings: dict[str, Findings]
    records: tuple[Entry, ...]
    levels: LevelRange | None
    history: History | None
    events: tuple[RegionEvent, ...]
    # The series of several days that its spells are of, if it has any, and the greatest of them.
    spell_series: str = ""
    spells: tuple[RegionEvent, ...] = ()

    @property
    def slopes(self) -> list[float]:
        """The trend of each record that is long enough to have one."""
        return [entry.slope_per_decade for entry in self.entries if entry.slope_per_decade is not None]


@dataclass(frozen=True)
class RegionAnalysis:
    stations: tuple[Station, ...]
    blocks: tuple[str, ...]
    variables: tuple[RegionVariable, ...]


@dataclass(frozen=True)
class _Member:
    """All that the region needs of one series. The whole results of a country's stations would take 200 MB."""

    entry: Entry
    advice: StationAdvice | None
    yearly: YearlySample | None
    readings: tuple[Reading, ...]
    spells: tuple[Reading, ...]


def _entry(station: Station, series: Series, analysis: Analysis) -> Entry:
    comparison, advice, bg = analysis.at_site.comparison, analysis.advice, analysis.models.get("bg")
    p_values = {"dependence": comparison.ljung_box[-1].p_value, "trend": comparison.trend.p_value} if comparison else {}
    if bg and bg.against_gumbel:
        p_values["bg"] = bg.against_gumbel.p_value
    # Why there is no estimate, or why the only one is rough, comes before the warnings.
    rough = advice is not None and advice.model == "regional"
    lead = analysis.not_pooled if rough else None if advice else analysis.at_site.reason
    return Entry(
        station=station,
        blocks=len(series.used),
        part_years=len(analysis.part_years(series)),
        model=advice.model if advice else None,
        levels=model.levels if (model := analysis.advised) else (),
        trusted_years=advice.trusted_years if advice else 0.0,
        notices=(*([lead] if lead else []), *analysis.warnings),
        record=series.record,
        record_suspect=any(review.event == series.record and review.status == "suspect" for review in series.reviews),
        coverage_by_year=series.coverage_by_year,
        p_values=p_values,
        slope_per_decade=10 * comparison.trend.slope if comparison else None,
        two_modes=bg is not None and len(bg.modes) == 2,
    )


def _member(station: Station, series: Series, analysis: Analysis) -> _Member:
    model = analysis.advised
    return _Member(
        entry=_entry(station, series, analysis),
        advice=station_advice(station, series, analysis),
        yearly=yearly_sample(series),
        readings=tuple(rare_readings(station, series.spec, series, model)) if model else (),
        spells=tuple(spell_readings(station, series)),
    )


def _findings(entries: list[Entry], test: str, rate: float) -> Findings:
    tested = [entry for entry in entries if test in entry.p_values]
    adjusted = zip(tested, false_discovery_rates([entry.p_values[test] for entry in tested]), strict=True)
    discoveries = sorted(((entry, q) for entry, q in adjusted if q <= rate), key=lambda pair: pair[1])
    return Findings(len(tested), sum(entry.p_values[test] <= rate for entry in tested), tuple(discoveries))


def _variable(name: str, members: list[_Member], rate: float) -> RegionVariable:
    variable, entries = SERIES[name], [member.entry for member in members]
    held = [(-variable.sign * entry.record.value, index) for index, entry in enumerate(entries) if entry.record]
    readings = [reading for member in members for reading in member.readings]
    over_days, stations = variable.over(SPELL_DAYS.get(name, 1)), sum(bool(entry.record) for entry in entries)
    return RegionVariable(
        variable=name,
        entries=tuple(entries),
        findings={test: _findings(entries, test, rate) for test in TESTS},
        records=tuple(entries[index] for _, index in sorted(held)[:5]),
        levels=level_range(variable, [member.advice for member in members if member.advice]),
        history=history(variable, [member.yearly for member in members if member.yearly]),
        events=remarkable_events(variable, readings, stations),
        spell_series=over_days.name,
        spells=remarkable_events(over_days, [reading for member in members for reading in member.spells], stations),
    )


def analyse_region(stations: Iterable[StationAnalysis], rate: float) -> RegionAnalysis:
    """Compare a region's stations, variable by variable. The tests across them hold the false discovery `rate`."""
    places, blocks = [], set()
    members: dict[str, list[_Member]] = defaultdict(list)
    for station in stations:
        places.append(station.extremes.station)
        blocks.add(station.extremes.block)
        for series, analysis in station.pairs:
            members[series.variable].append(_member(station.extremes.station, series, analysis))
    variables = (
        _variable(name, found, rate) for name, found in members.items() if any(one.entry.record for one in found)
    )
    return RegionAnalysis(tuple(places), tuple(sorted(blocks)), tuple(variables))
