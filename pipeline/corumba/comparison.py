"""The Corumbá study: our figures beside the paper's, and how they move with its unstated choices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.analysis.cutting.blocks import blocks_per_year
from pipeline.analysis.cutting.extremes import daily_series, extract_series, year_of
from pipeline.analysis.results import REVIEW_PERIOD, Analysis, StationAnalysis
from pipeline.analysis.samples import Series
from pipeline.analysis.series.at_site import in_years, options, used_values
from pipeline.cleaning.days import StationDays
from pipeline.cleaning.station import CleanStation
from pipeline.corumba.illustrations import DensityFamily, Figure, density_families, simulation_table
from pipeline.corumba.paper import CORUMBA, STATION
from pipeline.corumba.readings import BLOCK_DAYS, Reading, described, ranked_readings
from pipeline.errors import PipelineError
from pipeline.series import SERIES
from pipeline.settings import Quality, Settings
from pipeline.stats.estimation.screening import screen
from pipeline.stats.inference import diagnostics
from pipeline.stats.inference.comparison import Comparison, ModelResult, compare
from pipeline.store.descriptions import Station

# Gives the study's station, checked under the given settings.
Check = Callable[[Quality], CleanStation]

# So many of the readings are listed.
_LISTED = 10
_DEFINITIONS = ("pressure_max", "pressure_mean", "pressure_min")
_LENGTHS = ("30obs", "45obs", "90obs", "120obs", "60d", "month")


@dataclass(frozen=True)
class Variant:
    """The study with one choice changed: `kind` says which, and `value` to what."""

    kind: str
    value: str
    blocks: int
    comparison: Comparison | None


@dataclass(frozen=True)
class Search:
    """The readings nearest to the paper, out of so many `tried`, and all the figures of the first."""

    readings: tuple[Reading, ...]
    tried: int
    figures: dict[str, Figure]
    comparison: Comparison | None

    @property
    def agreeing(self) -> int:
        return sum(bool(figure.agrees) for figure in self.figures.values())


@dataclass(frozen=True)
class Study:
    station: Station
    series: Series
    analysis: Analysis
    # For the daily maximum and the daily mean, the observed days of each year.
    days: dict[str, dict[int, int]]
    figures: dict[str, Figure]
    # The maxima minus their mean, with the paper's two models.
    centred: tuple[diagnostics.Observed, dict[str, ModelResult]] | None
    variants: tuple[Variant, ...]
    densities: tuple[DensityFamily, ...]
    simulation: dict[tuple[float, float, float], tuple[Figure, ...]]
    # None at another station, and where no reading has enough days.
    search: Search | None

    @property
    def at_corumba(self) -> bool:
        """Otherwise it is the paper's method at another station, and the paper's figures do not apply."""
        return self.station.code == STATION

    @property
    def agreeing(self) -> int:
        return sum(bool(figure.agrees) for figure in self.figures.values())

    @property
    def preferences(self) -> list[str]:
        """The preferred model under each other choice that could be fitted."""
        return [variant.comparison.preferred for variant in self.variants[1:] if variant.comparison]

    def missing_years(self, variable: str) -> list[int]:
        return [year for year, days in self.days[variable].items() if not days]


def _days_by_year(clean: StationDays, name: str, station: Station, settings: Settings) -> dict[int, int]:
    series, _ = daily_series(clean, SERIES[name], settings.years)
    years = year_of(series.days[series.observed])
    first, last = settings.years or (int(station.first_day[:4]), int(station.last_day[:4]))
    return {year: int(np.sum(years == year)) for year in range(first, last + 1)}


def with_best_definition(check: Check, settings: Settings, station: Station) -> Settings:
    """The daily maximum needs hourly data. Where the daily mean covers more years, the study uses that."""
    clean = check(settings.quality).days
    names = [settings.variables[0], "pressure_mean"]
    covered = {name: sum(map(bool, _days_by_year(clean, name, station, settings).values())) for name in names}
    if not any(covered.values()):
        advice = "run without --offline, or `ingest` its BDMEP daily export"
        raise PipelineError(f"the store has no pressure at {station.code} for the study's years; {advice}")
    return settings.model_copy(update={"variables": (max(names, key=covered.__getitem__),)})


def _compare(values: Any, times: Any, per_year: float, settings: Settings) -> Comparison | None:
    if values.size < settings.blocks.min_blocks or screen(values[None])[0]:
        return None
    chosen = replace(options(settings.fit), models=("gumbel", "bg"), periods=(REVIEW_PERIOD,))
    return compare(values, times, chosen, blocks_per_year=per_year)


def _figures(days: int, maxima: Any, centred: Comparison | None) -> dict[str, Figure]:
    ours: dict[str, Any] = {"days": days, "blocks": maxima.size}
    ours |= described(maxima) if maxima.size > 1 else {}
    for name, model in centred.models.items() if centred else ():
        ours |= {f"{name}_{key}": value for key, value in model.params.items()}
        ours |= {f"{name}_{key}_se": value for key, value in model.se.items()}
        ours |= {f"{name}_aic": model.aic, f"{name}_bic": model.bic, f"{name}_ks_p": model.ks_plain_p}
    return {name: Figure(text, float(ours[name]) if name in ours else None) for name, text in CORUMBA.items()}


def _variants(check: Check, settings: Settings, clean: StationDays) -> Iterator[Variant]:
    own = settings.variables[0]

    def variant(kind: str, value: str, name: str = own, data: StationDays = clean, **blocks: Any) -> Variant:
        changed = settings.model_copy(update={"blocks": settings.blocks.model_copy(update=blocks)})
        series = extract_series(data, replace(SERIES[name], tail="max"), changed)
        comparison = _compare(used_values(series), in_years(series.used), series.blocks_per_year, settings)
        return Variant(kind, value, len(series.used), comparison)

    yield variant("base", own)
    yield from (variant("definition", name, name) for name in _DEFINITIONS if name != own)
    partial, checked = not settings.blocks.keep_partial, not settings.quality.enabled
    yield variant("partial_kept" if partial else "partial_dropped", "", keep_partial=partial)
    yield from (variant("length", length, length=length) for length in _LENGTHS if length != settings.blocks.length)
    other = check(settings.quality.model_copy(update={"enabled": checked})).days
    yield variant("checks_on" if checked else "checks_off", "", data=other)


def _search(station: CleanStation, settings: Settings) -> Search | None:
    if not (readings := ranked_readings(station.hourly.values, station.daily.values, settings.years)):
        return None
    maxima, per_year = np.array(readings[0].maxima), blocks_per_year(f"{BLOCK_DAYS}obs")
    centred = _compare(maxima - maxima.mean(), np.arange(maxima.size) / per_year, per_year, settings)
    return Search(tuple(readings[:_LISTED]), len(readings), _figures(readings[0].days, maxima, centred), centred)


def analyse_study(check: Check, settings: Settings, result: StationAnalysis) -> Study:
    """Builds on the station's ordinary analysis under the same settings."""
    station = result.extremes.station
    series, analysis = result.pairs[0]
    clean = (whole := check(settings.quality)).days
    days = {name: _days_by_year(clean, name, station, settings) for name in (*_DEFINITIONS[:2], series.variable)}
    maxima = used_values(series)
    deviations = maxima - (maxima.mean() if maxima.size else 0)
    centred = _compare(deviations, in_years(series.used), series.blocks_per_year, settings)
    return Study(
        station=station,
        series=series,
        analysis=analysis,
        days=days,
        figures=_figures(sum(days[series.variable].values()), maxima, centred),
        centred=(diagnostics.observed(deviations, 1.0, series.blocks_per_year), centred.models) if centred else None,
        variants=tuple(_variants(check, settings, clean)),
        densities=density_families(),
        simulation=simulation_table(settings.fit.seed),
        search=_search(whole, settings) if station.code == STATION else None,
    )
