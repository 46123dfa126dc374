"""The graph of a run: each step with its inputs, the settings that it uses and what it keeps.

    store → days → extremes → networks, gauges → analysis → station page, tables, region page → index
                                               → atlas, surface → region page, index
            days → checked gauge → gauge sites → networks

A rain gauge takes the last line alone, unless it is named. "Gauges" in the first are the stations' hourly ones.
A station's extremes also take its neighbours' days, and its analysis the extremes of its pool. An input that could not
be made is left out, so one bad station stops no other, and their keys change again once it is back.
"""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from functools import cache, partial
from itertools import islice

import numpy as np

from pipeline.analysis.gauges.records import rain_series
from pipeline.analysis.network.fitting import network_variables
from pipeline.analysis.places.atlas import Atlas
from pipeline.analysis.rainfall.ratios import GaugeNetwork
from pipeline.analysis.results import StationAnalysis
from pipeline.analysis.samples import StationExtremes
from pipeline.analysis.series.regional_pool import Maxima
from pipeline.analysis.summary import StationSummary
from pipeline.cleaning.neighbours import GAUGE_CANDIDATES, REACH_KM, choose_neighbours
from pipeline.code_keys import series_key
from pipeline.errors import Failure
from pipeline.files import Workspace
from pipeline.geography import distance_km
from pipeline.report.event import links
from pipeline.report.index import IndexPage
from pipeline.report.maps.surface import MapSurface
from pipeline.report.region import RegionPage
from pipeline.report.tables.folder import FILES, SUBJECT
from pipeline.runs import atlas, days, extremes, gauges, maps, networks, pages, stations
from pipeline.runs.atlas import Origin
from pipeline.runs.atlas_update import build_atlas, content_key
from pipeline.runs.days import DaysToCheck
from pipeline.runs.extremes import Contribution
from pipeline.runs.gauges import CheckedGauge, GaugeAccount, GaugeSites
from pipeline.runs.networks import Networks
from pipeline.runs.published import station_path
from pipeline.runs.runner import Runner
from pipeline.runs.stations import summary_keys
from pipeline.runs.step import Step, make_batch
from pipeline.runs.tables import Overview, write_tables
from pipeline.series import SERIES
from pipeline.settings import Reporting, Settings
from pipeline.store.descriptions import Station


def update(runner: Runner, name: str, steps: Iterable[Step], seconds_each: float) -> tuple[list[str], list[Failure]]:
    """Make the steps that are not current, and return their folders and failures. The seconds size the tasks."""
    stale = [step for step in steps if not step.is_current()]
    return [step.folder for step in stale], runner.map(name, make_batch, stale, seconds_each)


class Graph:
    """The steps for these settings and stored stations.

    Ask for a step only after those before it have been updated: it is built once, from the inputs then available.
    """

    def __init__(self, workspace: Workspace, settings: Settings, stored: Mapping[str, Station]) -> None:
        self.workspace, self.settings, self.stations = workspace, settings, stored
        # Real and synthetic stations are parted here, and no step takes inputs from both.
        self.groups = {origin: {c: s for c, s in stored.items() if Origin.of(s) == origin} for origin in Origin}
        self._series = {name: series_key(SERIES[name]) for name in network_variables(settings)}
        self._cutting = settings.years, settings.variables, self._series, settings.blocks
        self._borrows = settings.pooling.enabled and settings.blocks.length == "year"
        self._step = partial(Step, workspace=workspace, settings=settings)
        # Each is asked for many times.
        for name in (
            "neighbours",
            "_placed",
            "_in_network_from",
            "days",
            "checked_gauge",
            "gauge_sites",
            "extremes",
            "networks",
            "analysis",
        ):
            setattr(self, name, cache(getattr(self, name)))

    def origin(self, code: str) -> Origin:
        return Origin.of(self.stations[code])

    def neighbours(self, code: str) -> list[Station]:
        """The stations that this one is checked against, nearest first."""
        quality, station = self.settings.quality, self.stations[code]
        if not (quality.enabled and quality.neighbours):
            return []
        # Handing over only the candidates spares each of thousands a search through all the others.
        near = self._near(code, REACH_KM, gauges=True, most=GAUGE_CANDIDATES if station.kind == "gauge" else None)
        return choose_neighbours(station, {other: self.stations[other] for other in near})

    def _placed(self, origin: Origin, gauges: bool) -> tuple[list[str], np.ndarray]:
        group = {c: s for c, s in self.groups[origin].items() if s.has_days and (gauges or s.kind != "gauge")}
        return list(group), np.array([(s.latitude, s.longitude) for s in group.values()], dtype=float).reshape(-1, 2).T

    def _near(self, code: str, reach_km: float, *, gauges: bool, most: int | None = None) -> dict[str, float]:
        """The others that have days, nearest first, with their distances in km."""
        station, (codes, positions) = self.stations[code], self._placed(self.origin(code), gauges)
        if station.latitude is None:
            return {}
        km = distance_km(station.latitude, station.longitude, *positions)
        near = np.flatnonzero(km <= reach_km)
        ordered = (i for i in near[np.argsort(km[near], kind="stable")].tolist() if codes[i] != code)
        return {codes[i]: float(km[i]) for i in islice(ordered, most)}

    def pool(self, code: str) -> dict[str, float]:
        """The other stations within the pooling's range, nearest first, with their distances in km. No gauge is one."""
        near = self._near(code, self.settings.pooling.max_distance_km, gauges=False) if self._borrows else {}
        return {other: round(km, 1) for other, km in near.items()}

    def _in_network(self, origin: Origin) -> list[Station]:
        """One with no readable file is tried too, so that its loss is reported."""
        group = self.groups[origin] if self._borrows and self.settings.spatial.enabled else {}
        return [station for station in group.values() if station.latitude is not None or not station.first_day]

    def members(self, origin: Origin) -> list[str]:
        """The weather stations of the spatial model."""
        return [station.code for station in self._in_network(origin) if station.kind != "gauge"]

    def rain_gauges(self, origin: Origin) -> list[Station]:
        """The gauges of the spatial model: those that can give one of the run's series."""
        daily = "rain" in (names := rain_series(self.settings))
        return [s for s in self._in_network(origin) if s.kind == "gauge" and (names if s.has_days else daily)]

    def days(self, code: str) -> Step:
        return days.days_step(self.workspace, self.settings.quality, self.stations[code])

    def days_to_check(self, code: str) -> DaysToCheck:
        readable = ((s, held) for s in self.neighbours(code) if (held := self.days(s.code).available))
        return DaysToCheck(self.stations[code], self.days(code).available, tuple(readable))

    def extremes(self, code: str) -> Step:
        if not (station := self.stations[code]).has_days:
            gathered = (step := self.gauge_sites(self.origin(code))) and step.available
            used = self._cutting, self.settings.quality.enabled
            return self._step(gauges.cut_maxima, code, (station, gathered), used, keeps=(StationExtremes, Maxima))
        inputs = self.stations[code], self.days_to_check(code)
        uses = self._cutting, self.settings.quality.neighbours
        return self._step(extremes.cut, code, inputs, uses, keeps=(StationExtremes, Maxima, Contribution))

    def checked_gauge(self, code: str) -> Step:
        s = self.settings
        uses = s.years, {name: self._series[name] for name in rain_series(s)}, s.blocks, s.quality.neighbours
        return self._step(gauges.cut, code, (self.days_to_check(code),), uses, keeps=(CheckedGauge,))

    def gauge_sites(self, origin: Origin) -> Step | None:
        """None where the networks have no gauge."""
        if not (group := self.rain_gauges(origin)):
            return None
        with_days = tuple(filter(None, (self.checked_gauge(s.code).available for s in group if s.has_days)))
        inputs, s = (with_days, tuple(s for s in group if not s.has_days)), self.settings
        uses, keeps = (s.years, rain_series(s), s.quality.enabled), (GaugeSites, GaugeAccount)
        return self._step(gauges.gather, f"network{origin}", inputs, uses, keeps=keeps, subject=gauges.SUBJECT)

    def networks(self, origin: Origin) -> list[Step]:
        """A step for each series, and last the one for the hourly gauges."""
        members = tuple(filter(None, (self.extremes(code).available for code in self.members(origin))))
        s, folder, steps = self.settings, f"network{origin}", []
        for name, series in self._series.items():
            uses = series, s.blocks.length, s.spatial, s.pooling.enabled
            sites = step.available if name in rain_series(s) and (step := self.gauge_sites(origin)) else None
            steps.append(self._step(networks.fit, folder, (name, members, sites), uses, keeps=(name,)))
        return [*steps, self._step(networks.join_gauges, folder, (members,), (), keeps=(GaugeNetwork,))]

    def _fitted(self, origin: Origin) -> Networks:
        *fits, hourly = (step.output for step in self.networks(origin))
        return Networks(tuple(zip(self._series, fits, strict=True)), hourly)

    def analysis(self, code: str) -> Step:
        s, pooling = self.settings, self.settings.pooling.model_dump(exclude={"fetch_neighbours"})
        pool = [(held, km) for other, km in self.pool(code).items() if (held := self.extremes(other).available)]
        inputs = self.extremes(code).output, pool, self._fitted(self.origin(code))
        uses = self._cutting, s.quality, s.fit, pooling, s.spatial, s.rainfall
        return self._step(stations.analyse, code, inputs, uses, keeps=(StationAnalysis, StationSummary))

    def _in_network_from(self, origin: Origin) -> set[str]:
        return {self.stations[code].provider for code in self.members(origin)} | {
            gauge.provider for gauge in self.rain_gauges(origin)
        }

    def providers(self, codes: Collection[str]) -> list[str]:
        """Whose data the results of these stations rest on: their own, their neighbours' and the networks'."""
        own = {station.provider for code in codes for station in (self.stations[code], *self.neighbours(code))}
        return sorted(own.union(*map(self._in_network_from, set(map(self.origin, codes)))))

    def station_page(self, code: str) -> Step:
        inputs, files = (self.analysis(code).output, self.providers([code])), (station_path(self.workspace, code),)
        return self._step(pages.station_page, code, inputs, self.settings.report, files=files, subject=f"{code} page")

    def tables(self, outdated: Mapping[str, str]) -> Step:
        """`outdated` has every station to list, with the reason if its results are an earlier run's."""
        inputs, uses = (
            (summary_keys(self.workspace, outdated), outdated, self.providers(outdated)),
            self.settings.report,
        )
        files = tuple(self.workspace.reports / "tables" / name for name in FILES)
        return self._step(write_tables, "overview", inputs, uses, keeps=(Overview,), files=files, subject=SUBJECT)

    def own_atlas(self, origin: Origin, chosen: int) -> Atlas:
        """What this run alone would make of the atlas."""
        return build_atlas(self.settings, origin, self._fitted(origin), self.groups[origin], chosen)

    def atlas_and_surface(self, origin: Origin, content: Atlas) -> tuple[Step, Step]:
        keyed, grid = atlas.KeyedAtlas(content_key(content), content), maps.grid_files(self.workspace, origin)
        step = partial(self._step, folder=origin.folder, subject=maps.SUBJECT)
        uses = content.basis.language, {name: content.basis.provenance[name].chosen for name in content.networks}
        return (
            step(atlas.save_atlas, inputs=(keyed,), uses=uses, keeps=(Atlas,)),
            step(maps.save_surface, inputs=(origin, keyed), uses=(), keeps=(MapSurface,), files=grid),
        )

    def region_page(self, page: RegionPage) -> Step:
        path, codes, subject = self.workspace.reports / page.file, page.region.codes, f"region {page.region.name}"
        surface = maps.latest_surface(self.workspace, min(map(self.origin, codes), default=Origin.REAL))
        events = links.pages_about(path.stem, (file.name for file in self.workspace.reports.glob(f"{links.FOLDER}/*")))
        inputs, uses = (page, summary_keys(self.workspace, codes), surface, events), self.settings.report
        folder = f"region-{path.stem}"
        return self._step(pages.region_page, folder, inputs, uses, keeps=(RegionPage,), files=(path,), subject=subject)


def index_step(workspace: Workspace, report: Reporting, page: IndexPage) -> Step:
    """It needs no `Graph`, since the index is also updated after a run that could not start."""
    inputs = page, maps.latest_surface(workspace, Origin.shown(workspace)), date.today()
    return Step(pages.index, "overview", inputs, report, workspace, report, files=(workspace.reports / "index.html",))
