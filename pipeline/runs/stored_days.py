"""Any series' extremes and network from the days that the runs stored. It writes no result, and needs no lock."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.cutting.gauge_faults import gauge_faults
from pipeline.analysis.gauges.same_site import count_once
from pipeline.analysis.network.fitting import NetworkSite, build_network, network_site
from pipeline.analysis.network.model import Network
from pipeline.analysis.places.atlas import Atlas
from pipeline.analysis.samples import StationExtremes
from pipeline.cleaning.days import DailyValues, StationDays
from pipeline.cleaning.rain_check import check_station
from pipeline.cleaning.station import clean_station
from pipeline.errors import Notice, PipelineError
from pipeline.files import Workspace
from pipeline.runs.checked_rain import checked_rain
from pipeline.runs.days import daily_values, station_days
from pipeline.runs.gauges import misplaced_sites
from pipeline.runs.graph import Graph
from pipeline.runs.runner import on_one_thread
from pipeline.runs.step import Stored
from pipeline.series import SeriesSpec
from pipeline.settings import Settings
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station
from pipeline.store.pieces import read_pieces

# The neighbours' check of these reads no other variable but rain, so the rest need not be checked.
_SELF_CONTAINED = {"rain", "tmax", "tmin"}
# For the progress, a network's fit takes about as long as reading this share of its stations.
_FIT_SHARE = 0.15


class CheckedDays:
    """Some stations' days as they are now. Those that no run has cleaned yet are cleaned here, and not kept."""

    def __init__(self, workspace: Workspace, settings: Settings, stations: Mapping[str, Station]) -> None:
        self.settings, self.stations = settings, stations
        # The codes of the stations that a fit had to go without.
        self.unreadable: set[str] = set()
        self._workspace, self._graph = workspace, Graph(workspace, self.settings, self.stations)
        self._values: dict[tuple[str, frozenset[str] | None], DailyValues] = {}

    def _stored(self, code: str) -> Stored:
        return self._graph.days(code).output

    def _own(self, code: str) -> StationDays:
        if body := self._stored(code).read(StationDays):
            return station_days(body)
        return clean_station(read_pieces(self._workspace, code), self.stations[code], self.settings.quality).days

    def _daily_values(self, code: str, names: frozenset[str] | None) -> DailyValues:
        if (code, names) not in self._values:
            try:
                values = daily_values(self._stored(code))
            except PipelineError:
                values = self._own(code).daily_values()
            wanted = {name: column.copy() for name, column in values.columns.items() if not names or name in names}
            self._values[code, names] = replace(values, columns=wanted)
        return self._values[code, names]

    def checked(self, code: str, variables: Collection[str]) -> StationDays:
        """One station's days, with these daily variables checked as a run checks them. Others may be left out."""
        days, names = self._own(code), frozenset({"rain", *variables}) if {*variables} <= _SELF_CONTAINED else None
        if names:
            days = replace(days, columns={name: column for name, column in days.columns.items() if name in names})
        neighbours = []
        for other in self._graph.neighbours(code):
            with suppress(PipelineError):  # A run also goes on without a neighbour that cannot be read.
                neighbours.append((other, self._daily_values(other.code, names)))
        return check_station(days, self.stations[code], neighbours, self.settings.quality, variables)

    def _kept_rain(self, code: str) -> StationDays | None:
        return checked_rain(self._graph.days_to_check(code), self.settings.quality, partial(self._own, code))

    def _site(self, station: Station, series: Sequence[SeriesSpec]) -> NetworkSite | None:
        variables = {one.variable or "" for one in series}
        days = (variables == {"rain"} and self._kept_rain(station.code)) or self.checked(station.code, variables)
        if station.kind == "gauge" and any(fault.code == "unrelated" for fault in gauge_faults(days, slice(None))):
            return None
        cut = tuple(extract_series(days, one, self.settings) for one in series)
        return network_site(StationExtremes(station, "year", cut, {}, ()))

    def sites(self, series: Sequence[SeriesSpec], advance: Callable[[float], None] | None = None) -> list[NetworkSite]:
        """Every station's yearly extremes of these series. `advance` is told the share of the stations done."""
        found = []
        for done, station in enumerate(self.stations.values(), 1):
            if measured := [one for one in series if one.variable in station.variables]:
                try:
                    found.append(self._site(station, measured))
                except PipelineError:  # One bad station never stops the others.
                    self.unreadable.add(station.code)
            if advance:
                advance(done / len(self.stations))
        sites = list(filter(None, found))
        gauges = [site for site in sites if self.stations[site.code].kind == "gauge"]
        misplaced = misplaced_sites(gauges) if self.settings.quality.enabled else {}
        return [site for site in sites if site.code not in misplaced]

    def network(self, sites: Sequence[NetworkSite], series: SeriesSpec) -> Network | Notice:
        """Fit one series' network to `sites`, as a run would."""
        gauges = {site.code for site in sites if self.stations[site.code].kind == "gauge"}
        if further := count_once([site for site in sites if site.code in gauges], series.name, gauges):
            sites = count_once([*(site for site in sites if site.code not in gauges), *further], series.name, gauges)
        return on_one_thread(partial(build_network, sites, series.name, self.settings)) or Notice("switched_off")

    def networks(
        self, series: Sequence[SeriesSpec], progress: Callable[[int, int], None] | None = None
    ) -> Iterator[Network | Notice]:
        """Each series' network in turn, after one pass over the stations."""

        def advance(work: float) -> None:
            if progress:
                progress(round(100 * work / (1 + _FIT_SHARE * len(series))), 100)

        sites = on_one_thread(partial(self.sites, series, advance))
        for done, one in enumerate(series, 1):
            yield self.network(sites, one)
            advance(1 + _FIT_SHARE * done)


class StoredDays(CheckedDays):
    """The stations of an atlas's runs, with their days checked under the settings that gave it this series' variable.

    Examples
    --------
    >>> days = StoredDays(workspace, load_atlas(workspace), SERIES["rain"])  # doctest: +SKIP
    >>> days.checked("A840", {"rain"}).columns["rain"].values  # doctest: +SKIP
    """

    def __init__(self, workspace: Workspace, atlas: Atlas, series: SeriesSpec) -> None:
        settings = Settings.model_validate_json(atlas.basis.provenance_of(series).settings)
        known = {station.code for station in atlas.basis.stations}
        # Stations that were ingested since the last run are in none of the atlas's networks, so they wait too.
        stations = {
            code: station
            for code, station in stored_stations(workspace).items()
            if station.synthetic == atlas.basis.synthetic and station.has_days and station.latitude is not None
            if code in known or Stored(workspace, code).path(StationDays).exists()
        }
        if not stations:
            raise PipelineError(f"{series.name} needs the stations' days, and {workspace.store} holds none")
        super().__init__(workspace, settings, stations)

    def _stored(self, code: str) -> Stored:
        """The days that a run left, even one that is under way with newer data, if it cleaned them as we would."""
        step = self._graph.days(code)
        return Stored(self._workspace, code) if step.outdated() in ("", "older_data") else step.output
