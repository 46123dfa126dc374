"""The steps that bring rain gauges to the networks, with no page, at-site fit or pool."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pipeline.analysis.cutting.gauge_faults import faults_of
from pipeline.analysis.gauges.records import extremes_from_maxima, rain_series, site_from_days, site_from_maxima
from pipeline.analysis.gauges.same_site import count_once
from pipeline.analysis.gauges.screening import faulty_years, without_years
from pipeline.analysis.network.fitting import NetworkSite
from pipeline.analysis.series.regional_pool import maxima_of
from pipeline.errors import PipelineError
from pipeline.geography import STATES
from pipeline.geography.borders import in_brazil, near_states
from pipeline.geography.coordinates import likely_slip
from pipeline.runs.checked_rain import keep_checked_rain
from pipeline.runs.days import DaysToCheck
from pipeline.runs.outcome import counted, few_of
from pipeline.runs.step import Stored
from pipeline.settings import Settings
from pipeline.store.descriptions import Station
from pipeline.store.yearly import yearly_maxima

SUBJECT = "rain gauges"
# By code and by the middle of the year, the rule that left it out.
_FaultyYears = dict[str, dict[float, str]]
_YEARS_LEFT_OUT = {
    "impossible": "zero or impossible",
    "repeated": "repeated year after year",
    "lone": "far above their record and every neighbour",
    "part_year": "far too low for a whole year",
}


@dataclass(frozen=True)
class CheckedGauge:
    site: NetworkSite
    # Those of `GAUGE_FAULTS` that it has.
    faults: tuple[str, ...]


@dataclass(frozen=True)
class GaugeSites:
    by_series: dict[str, list[NetworkSite]]


@dataclass(frozen=True)
class GaugeAccount:
    """What became of the gauges, in sentences, and the faults of each that has any."""

    notes: tuple[str, ...]
    faults: dict[str, tuple[str, ...]]
    faulty_years: _FaultyYears


def cut(output: Stored, settings: Settings, days: DaysToCheck) -> None:
    """Check one gauge's days against its neighbours', and save its yearly extremes alone."""
    site, extremes = site_from_days(checked := days.checked(settings), days.station, settings)
    keep_checked_rain(days, settings.quality, checked)
    output.save(CheckedGauge(site, faults_of(extremes)))


def misplaced_sites(sites: list[NetworkSite]) -> dict[str, str]:
    """The sites outside Brazil that a slip would put there, each with its likely cause. ANA has some abroad too."""
    points = [(site.latitude or 0.0, site.longitude or 0.0) for site in sites]
    inside = near_states(STATES, *zip(*points, strict=True)).tolist() if sites else []
    outside = ((s.code, p) for s, p, near in zip(sites, points, inside, strict=True) if not (near or in_brazil(*p)))
    return {code: str(slip) for code, point in outside if (slip := likely_slip(*point))}


def _notes(read: int, sites: int, misplaced: Mapping[str, str], faulty: _FaultyYears) -> Iterator[str]:
    yield f"Read {counted(read, 'rain gauge')} for the network; {counted(sites, 'site')} had years to give."
    if slips := [f"{code} ({why})" for code, why in misplaced.items()]:
        yield f"Left out of the network, being outside Brazil: {few_of(slips)}."
    if counts := Counter(rule for years in faulty.values() for rule in years.values()):
        reasons = "; ".join(f"{counts[rule]:,} {words}" for rule, words in _YEARS_LEFT_OUT.items() if counts[rule])
        yield f"Gauges' yearly maxima that were left out: {reasons}."


def gather(output: Stored, settings: Settings, with_days: tuple[Stored, ...], tabled: tuple[Station, ...]) -> None:
    """Save every gauge that can be believed, each site once. The `tabled` ones are known by yearly maxima alone."""
    checked, names = [held.record(CheckedGauge) for held in with_days], rain_series(settings)
    maxima = yearly_maxima(output.workspace) if tabled else {}
    sites = [gauge.site for gauge in checked if "unrelated" not in gauge.faults]
    sites += [site_from_maxima(maxima[gauge.code], gauge, settings.years) for gauge in tabled]
    misplaced = misplaced_sites(sites) if settings.quality.enabled else {}
    sites = [site for site in sites if site.code not in misplaced]
    faulty = faulty_years(sites) if settings.quality.enabled else {}
    sites = [without_years(site, faulty[site.code]) if site.code in faulty else site for site in sites]
    by_series = {name: count_once(sites, name, {site.code for site in sites}) for name in names}
    notes = _notes(len(checked) + len(tabled), max(map(len, by_series.values())), misplaced, faulty)
    faults = {gauge.site.code: gauge.faults for gauge in checked if gauge.faults}
    output.save(GaugeSites(by_series), GaugeAccount(tuple(notes), faults, faulty))


def cut_maxima(output: Stored, settings: Settings, gauge: Station, gathered: Stored | None) -> None:
    """As `extremes.cut`, for a named gauge that has no days. Outside the network it has no neighbours to screen it."""
    if settings.blocks.length != "year" or "rain" not in settings.variables:
        raise PipelineError("only its yearly maxima of daily rain are stored; `ingest` its days for anything else")
    maxima = yearly_maxima(output.workspace)[gauge.code]
    alone = [site_from_maxima(maxima, gauge, settings.years)] if settings.quality.enabled else []
    faulty = faulty_years(alone) | (gathered.record(GaugeAccount).faulty_years if gathered else {})
    extremes = extremes_from_maxima(maxima, gauge, settings.years, faulty.get(gauge.code, {}))
    output.save(extremes, maxima_of(extremes))
