"""Fetching the gauges in and around the selection, past bad gauges and through interruptions."""

from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from pipeline.errors import Failure, PipelineError, describe
from pipeline.files import Workspace, write_file
from pipeline.settings import Settings
from pipeline.sources.ana.exports import NAME
from pipeline.sources.ana.inventory import Gauge
from pipeline.sources.ana.reach import Reach, gauges_within, reach_of, states_to_list
from pipeline.sources.ana.service import AnaService
from pipeline.sources.ana.updates import last_asked, note_asked, update
from pipeline.sources.provider import Fetched, InBatches, Listing
from pipeline.sources.sites import surely_ana_code
from pipeline.store.catalogue import add_listed_sites, listed_sites, stored_stations
from pipeline.store.descriptions import Station
from pipeline.store.observations import Site
from pipeline.store.selection import Known

SUBJECT = "ANA's service"
_BY_HAND = (
    "It is often down, and it is reported that it will close. What is stored is kept. Try again later, or export"
    " each gauge's rain as CSV from HidroWeb (www.snirh.gov.br/hidroweb) and run"
    " `inmet-extremes ingest FILE.zip --lat=Y --lon=X`"
)
_SECONDS_EACH = 3.0
# After this many failures in a row, a small question tells whether the service or the gauges are at fault.
_DOUBT_AFTER = 3
_GIVE_UP_AFTER = 30
# An interrupted download is taken up where it stopped, unless its answers are older than this.
_RESUME_WITHIN = timedelta(days=7)


def _down(settings: Settings, error: Exception) -> Failure:
    return Failure(SUBJECT, f"{settings.gauges.source} gives no data: {describe(error)}. {_BY_HAND}")


def offered_gauges(workspace: Workspace) -> dict[str, Site]:
    return {code: site for code, site in listed_sites(workspace).items() if site.provider == NAME}


def find_named(workspace: Workspace, settings: Settings) -> Listing:
    """Look up the gauges that were named by a code that no inventory has shown yet."""
    if not settings.gauges.enabled:
        return Listing()
    lists = {name.casefold(): codes for name, codes in settings.regions.items()}
    texts = [*settings.select.stations, *(s for r in settings.select.regions for s in lists.get(r.casefold(), ()))]
    known = listed_sites(workspace).keys() | stored_stations(workspace).keys()
    codes = {surely_ana_code(text.strip()) for text in texts if text.strip() not in known} - known
    with closing(AnaService(settings)) as service:
        try:
            add_listed_sites(workspace, [g.site for code in sorted(filter(None, codes)) if (g := service.gauge(code))])
        except PipelineError as error:
            return Listing((_down(settings, error),))
    return Listing()


def _inventory(service: AnaService, reach: Reach) -> tuple[list[Gauge], list[Failure]]:
    """The gauges of the states within reach. Raises if the service lists none."""
    listed, errors = dict[str, Gauge](), dict[str, PipelineError]()
    for state in (states := states_to_list(reach)):
        try:
            listed |= {gauge.site.code: gauge for gauge in service.gauges_in(state)}
        except PipelineError as error:
            errors[state] = error
        if len(errors) == 2 and not listed:  # Waiting on every other state would not help.
            break
    if states and not listed:
        raise next(iter(errors.values()), PipelineError(f"it lists no rain gauge in {', '.join(states)}"))
    return list(listed.values()), [Failure.of(f"ANA's gauges in {state}", error) for state, error in errors.items()]


@dataclass
class _Download:
    workspace: Workspace
    settings: Settings
    service: AnaService
    failed_in_a_row: int = 0
    down: bool = False

    def _service_is_down(self, code: str) -> bool:
        if self.failed_in_a_row == _DOUBT_AFTER:
            try:
                self.service.gauge(code)
            except PipelineError:
                return True
        return self.failed_in_a_row >= _GIVE_UP_AFTER

    def _one(self, gauge: Gauge) -> Fetched:
        code, subject = gauge.site.code, f"gauge {gauge.site.code}"
        try:
            fetched = update(self.workspace, self.service, gauge, self.settings.gauges.source, datetime.now(UTC))
            self.failed_in_a_row = 0
        except Exception as error:
            self.failed_in_a_row += 1
            self.down = self._service_is_down(code)
            fetched = Fetched(failures=(_down(self.settings, error) if self.down else Failure.of(subject, error),))
            with suppress(PipelineError):
                note_asked(self.workspace, code, replace(last_asked(self.workspace, code), failed=True))
        return replace(fetched, tried=(subject,))

    def batch(self, gauges: Sequence[Gauge]) -> list[Fetched]:
        return [self._one(gauge) for gauge in gauges if not self.down]


def _fetch_due(download: _Download, gauges: list[Gauge], in_turn: InBatches) -> list[Fetched]:
    """Ask for the gauges that an interrupted download did not reach, or else for all that have had their rest."""
    workspace, now = download.workspace, datetime.now(UTC)
    marker, began = workspace.store / "ana" / "unfinished-since.txt", now
    with suppress(OSError, ValueError, TypeError):
        began = max(datetime.fromisoformat(marker.read_text(encoding="utf-8")), now - _RESUME_WITHIN)
    write_file(marker, began.isoformat())
    fresh = min(began, now - timedelta(days=download.settings.gauges.rest_days))
    asked = {gauge: last_asked(workspace, gauge.site.code) for gauge in gauges}
    due = [gauge for gauge, when in asked.items() if when.failed or when.last is None or when.last < fresh]
    # Those that failed go last, so that they can never keep the others waiting.
    due.sort(key=lambda gauge: (asked[gauge].failed, gauge.site.code))
    fetched = in_turn(download.batch, due, _SECONDS_EACH)
    if not download.down:
        marker.unlink()
    return fetched


def fetch_gauges(
    workspace: Workspace,
    settings: Settings,
    listing: Listing,
    codes: tuple[str, ...],
    stored: Mapping[str, Station],
    in_turn: InBatches,
) -> list[Fetched]:
    if not settings.gauges.enabled or listing.failures:
        return []
    # The store is read again, since a station's position is known only now that it has been fetched.
    known: Known = {**{code: Site(code) for code in codes}, **offered_gauges(workspace), **stored_stations(workspace)}
    try:
        reach, least = reach_of(settings, known), settings.gauges.min_years
    except PipelineError as error:  # A station that was chosen by its name could not be fetched.
        return [Fetched(failures=(Failure(SUBJECT, f"it was not asked: {error}"),))]
    with closing(AnaService(settings)) as service:
        try:
            listed, failures = _inventory(service, reach)
        except PipelineError as error:
            return [Fetched(failures=(_down(settings, error),))]
        add_listed_sites(workspace, [gauge.site for gauge in listed])
        unlisted = set(reach.named) - {gauge.site.code for gauge in listed}
        listed += [Gauge(Site(code), None, None) for code in sorted(unlisted)]
        gauges = gauges_within(reach, listed, least, datetime.now(UTC).date())
        fetched = _fetch_due(_Download(workspace, settings, service), gauges, in_turn)
    note = f"ANA's rain gauges in and around the selection, named or with {least:g} years or more", f"{len(gauges):,}"
    tried = SUBJECT, *(f"ANA's gauges in {state}" for state in states_to_list(reach))
    return [Fetched(failures=tuple(failures), notes=(note,), tried=tried), *fetched]
