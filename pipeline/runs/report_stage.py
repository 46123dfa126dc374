"""The third stage: pages and tables, from the results of the analysis under the same settings."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial
from itertools import chain

from pipeline.analysis.places.atlas import Atlas
from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.report.pages import write_assets
from pipeline.report.region import RegionPage
from pipeline.runs import maps
from pipeline.runs.atlas import Origin, held_atlas
from pipeline.runs.atlas_update import merged, update_notes
from pipeline.runs.failures import open_failures, record_failures
from pipeline.runs.graph import Graph
from pipeline.runs.index import write_index
from pipeline.runs.outcome import Outcome, counted, few_of
from pipeline.runs.published import earlier_pages, narrowed, page_of, published_codes, remove_orphans, station_path
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.runs.stations import summary_keys
from pipeline.runs.step import make_batch
from pipeline.runs.tables import latest_overview
from pipeline.runs.warnings import override_warnings
from pipeline.settings import Settings
from pipeline.sources.registry import choose_stored, known_stations
from pipeline.store.catalogue import stored_stations

_MOST_PAGES_NAMED = 4
# A guess at one page's cost, which decides the size of a task.
_PAGE_SECONDS = 0.03
_STATIONS_WORTH_A_TASK = 100


def _unfitted_notes(workspace: Workspace, settings: Settings, codes: Collection[str]) -> tuple[str, ...]:
    overview = latest_overview(workspace)
    lines = [line for line in (overview.lines if overview else ()) if line.station.code in codes]
    unfitted = {line.station.code: [name for name, (_, model) in line.variables.items() if not model] for line in lines}
    whole_years = settings.blocks.length == "year" and not settings.months
    hint = " For a short record, try --block month." if whole_years else ""
    notes = []
    if none := [line for line in lines if len(unfitted[line.station.code]) == len(line.variables)]:
        notes.append(f"No estimate at all at {len(none):,} of {counted(len(lines), 'station')}; the pages say why.")
    if len(lines) <= _MOST_PAGES_NAMED:
        notes += [f"No estimate at {code} for {', '.join(v)}; its page says why." for code, v in unfitted.items() if v]
    elif partly := sum(bool(unfitted[line.station.code]) for line in lines if line not in none):
        notes.append(f"No estimate for some variable at {counted(partly, 'station')}; series.csv says why.")
    return (*notes[:-1], notes[-1] + hint) if any(unfitted.values()) else tuple(notes)


def _outdated_notes(marks: dict[str, str], regions: Sequence[RegionPage]) -> tuple[str, ...]:
    notes = []
    if count := sum(map(bool, marks.values())):
        held = counted(count, "station")
        notes.append(f"The tables also hold {held} from earlier runs, marked in the column `outdated`.")
    if names := [page.region.name for page in regions]:
        notes.append(f"Regional pages left as earlier runs made them: {few_of(names)}.")
    return tuple(notes)


def _by_work(pages: Sequence[RegionPage]) -> list[list[RegionPage]]:
    """Group the pages into tasks: the largest first, and small ones together."""
    groups: list[list[RegionPage]] = []
    for page in sorted(pages, key=lambda page: -len(page.region.codes)):
        if not groups or sum(len(member.region.codes) for member in groups[-1]) >= _STATIONS_WORTH_A_TASK:
            groups.append([])
        groups[-1].append(page)
    return groups


def _update_places(graph: Graph, runner: Runner, origin: Origin, chosen: int) -> Outcome:
    """Update the atlas and its surface. An old surface goes first, so that no map ever disagrees with `at`."""
    try:
        held, own = held_atlas(graph.workspace, origin), graph.own_atlas(origin, chosen)
    except PipelineError as error:
        return Outcome(failures=(Failure.of(maps.SUBJECT, error),))
    content = merged(held, own, len(graph.groups[origin])) if held else own
    atlas, surface = graph.atlas_and_surface(origin, content)
    notes = update_notes(held, own, content)
    if held is None and atlas.output.path(Atlas).exists():
        notes = ("The atlas was damaged or of another version, and now holds this run's variables alone.", *notes)
    if stale := not surface.is_current():
        surface.discard()
    if failures := [] if atlas.is_current() else atlas.make():
        return Outcome(failures=tuple(failures))
    return Outcome(notes=notes, failures=tuple(surface.make(runner) if stale else ()))


def report(settings: Settings, workspace: Workspace, runner: Runner = IN_ORDER) -> Outcome:
    """Update the chosen stations' pages, then the atlas, the regional pages and the index, and the tables."""
    stations = stored_stations(workspace)
    chosen, _ = choose_stored(workspace, settings, stations)
    graph, listed = Graph(workspace, settings, stations), published_codes(workspace, stations, chosen.codes)
    marks = {code: graph.analysis(code).outdated() for code in listed}
    # A station whose analysis failed keeps the page that it had.
    failed = {failure.subject for failure in open_failures(workspace)}
    codes = [code for code in chosen.codes if code not in failed]
    if behind := [code for code in codes if not graph.analysis(code).is_current()]:
        raise PipelineError(f"{behind[0]} has no results for these data and settings; run the analysis first")

    removed = remove_orphans(workspace, stations)
    current = [code for code in listed if not marks[code]]
    named = [narrowed(page_of(region, settings), codes) for region in chosen.regions]
    earlier = earlier_pages(workspace, settings, {code: stations[code] for code in listed})
    others = [page for page in earlier if page.file not in {chosen_page.file for chosen_page in named}]
    # A regional page sets its stations side by side, so it is written only from results of one run.
    left = [page for page in others if any(marks[code] for code in page.region.codes)]
    regions = named + [page for page in others if page not in left]

    write_assets(workspace.reports)
    station_pages, tables = list(map(graph.station_page, current)), graph.tables(marks)
    stale = [step for step in station_pages if not step.is_current()]
    # The tables stay on this machine: on a Dask worker, xarray would ask the scheduler for a lock, and fail.
    here = [] if tables.is_current() else [partial(make_batch, [tables])]
    failures = runner.map("Station pages and tables", make_batch, stale, _PAGE_SECONDS, meanwhile=here)
    by_origin = sorted(Counter(map(graph.origin, chosen.codes)).items())
    places = sum((_update_places(graph, runner, origin, count) for origin, count in by_origin), Outcome())
    failures += places.failures
    region_pages = {page: graph.region_page(page) for page in regions}
    groups = _by_work([page for page, step in region_pages.items() if not step.is_current()])
    failures += chain(*runner.each("Regions", [partial(make_batch, [region_pages[p] for p in g]) for g in groups]))
    retried = {step.subject for step in (tables, *station_pages, *region_pages.values())}
    record_failures(workspace, failures, {*retried, maps.SUBJECT, *removed, *(f"{code} page" for code in removed)})
    runner.one("Index", write_index, workspace, settings.report)

    pages = [station_path(workspace, code) for code in codes] if len(codes) <= _MOST_PAGES_NAMED else []
    pages += [workspace.reports / page.file for page in named[:_MOST_PAGES_NAMED]]
    pages = [path for path in (*pages, workspace.reports / "index.html") if path.exists()]
    held = {code: marks[code] for code, key in summary_keys(workspace, listed).items() if key}
    notes = chosen.notes + _unfitted_notes(workspace, settings, set(codes)) + _outdated_notes(held, left) + places.notes
    if removed:
        notes += (f"Removed the pages of stations that are no longer stored: {few_of(removed)}.",)
    warnings = override_warnings(settings, known_stations(workspace, stations)) if settings.quality.overrides else ()
    return Outcome(notes=notes, pages=tuple(pages), failures=tuple(failures), warnings=warnings)
