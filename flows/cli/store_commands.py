"""The commands that work on the store directly, with no flow."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option, echo

from flows.cli import options
from flows.cli.options import settings_from, workspace_root
from pipeline.errors import Failure, PipelineError, attempt


def ingest(
    context: Context,
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Files, folders or zips.")],
    station: Annotated[str | None, Option(metavar="CODE", help="For files that name no station.")] = None,
    lat: Annotated[str | None, Option(metavar="DEGREES", help="The station's position. It wins over a file's.")] = None,
    lon: Annotated[str | None, Option(metavar="DEGREES", help="Such as -43.2, -43,2 or 43°12'W.")] = None,
    altitude: Annotated[str | None, Option(metavar="METRES", help="With --lat and --lon.")] = None,
    column: Annotated[str | None, Option(metavar="NAME", help="The rain, in a table of your own gauge.")] = None,
    where: Annotated[list[str] | None, Option(metavar="COLUMN=VALUE", help="Only these rows of that table.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="If that table leaves it in doubt.")] = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Store files that you already have: INMET's, ANA's or FUNCEME's, your own gauge's days, or yearly maxima."""
    from flows.cli.ingest_summary import summary_lines, warning_lines
    from flows.progress import say_waiting, showing_progress, stage
    from pipeline.files import Workspace, locked
    from pipeline.runs.outcome import failure_lines
    from pipeline.sources.ingest import Ingested, ingest, told_of
    from pipeline.sources.placing import place_one, typed_position
    from pipeline.store.catalogue import stored_stations
    from pipeline.tabular.own.column import Wanted

    place, position = Workspace(workspace_root(context, workspace)), typed_position(lat, lon, altitude)
    wanted = Wanted(column, options.decimal_mark(decimal), where=dict(options.pairs(where, "--where")))
    with showing_progress(), locked(place, say_waiting), stage("Read and store"):
        outcomes = list(ingest(place, paths, told_of(place, station, wanted, placed=bool(position))))
        read = [outcome for outcome in outcomes if isinstance(outcome, Ingested)]
        if position and (codes := {file.code for file in read if file.code}):
            outcomes += attempt("--lat and --lon", place_one, place, position, codes, station)
        stored = stored_stations(place) if read else {}
    for line in summary_lines(read, station, stored):
        echo(line)
    for line in warning_lines(read, stored):
        echo(line, err=True)
    if failures := [outcome for outcome in outcomes if isinstance(outcome, Failure)]:
        echo("\n".join(failure_lines(failures, most=None)), err=True)
    if failures or not any(file.usable for file in read):
        raise Exit(1)


def stations(
    context: Context,
    text: Annotated[str, Argument(metavar="[TEXT]", help="Part of a name or code, or a state.")] = "",
    source: Annotated[str | None, Option(metavar="URL|FOLDER", help="Also list what this source offers.")] = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Find a station among those stored, those seen at a source, and those of an ingested catalogue."""
    from flows.progress import say_waiting
    from pipeline.files import Workspace, locked
    from pipeline.runs.outcome import failure_lines
    from pipeline.sources.http import remove_downloads
    from pipeline.sources.registry import known_stations, services
    from pipeline.store.catalogue import listed_sites, stored_stations
    from pipeline.store.selection import search

    place = Workspace(workspace_root(context, workspace))
    failures: tuple[Failure, ...] = ()
    if source:
        with locked(place, say_waiting):
            failures = sum((service.check(place, settings_from(source=source)).failures for service in services()), ())
            remove_downloads(place.downloads)
    known = {**listed_sites(place), **known_stations(place, stored := stored_stations(place))}
    for code in (found := search(text, known)):
        span = f"{stored[code].first_day} to {stored[code].last_day}" if code in stored else "not stored"
        span += ", yearly maxima only" if code in stored and not stored[code].has_days else ""
        span += f" (gauge, {known[code].provider})" if known[code].kind == "gauge" else ""
        echo(f"{code:6} {known[code].state or '--'}  {known[code].name:36} {span}")
    if failures:
        echo("\n".join(failure_lines(failures)), err=True)
        raise Exit(1)
    if not known:
        raise PipelineError(f"no station is known here yet; add --source {settings_from().source}, or `ingest` files")
    if not found:
        raise PipelineError(f"none of the {len(known)} known stations matches {text!r}; try fewer letters or a state")


def export(
    context: Context,
    station: Annotated[str, Argument(metavar="STATION", help="A code or a name.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="Ends in .csv, .parquet or .nc.")],
    daily: Annotated[bool, Option("--daily", help="Daily values, by INMET's windows.")] = False,
    hourly: Annotated[bool, Option("--hourly", help="Hourly values.")] = False,
    raw: Annotated[bool, Option("--raw", help="Skip the quality checks. Otherwise rejected values are empty.")] = False,
    flags: Annotated[bool, Option("--flags", help="Add each value's status and the rule that decided it.")] = False,
    config: options.Config = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Write a stored station's observations to a file."""
    from pipeline.files import Workspace
    from pipeline.report.export import check_suffix, export
    from pipeline.runs.observations import checked_station
    from pipeline.runs.outcome import counted
    from pipeline.store.catalogue import stored_stations
    from pipeline.store.selection import find_station

    if daily == hourly:
        raise PipelineError("choose one of --daily and --hourly")
    check_suffix(output)
    settings = settings_from(config, quality={"enabled": False, "overrides": []} if raw else None)
    place = Workspace(workspace_root(context, workspace))
    stored = stored_stations(place)
    found = stored[find_station(station, stored)]
    clean = checked_station(place, found, settings.quality)
    data = clean.daily if daily else clean.hourly
    if not data.values.data_vars:
        raise PipelineError(f"{found.code} has no such data in the store; try {'--hourly' if daily else '--daily'}")
    echo(f"Wrote {counted(export(data, found, output, daily=daily, flags=flags), 'row')} to {output}")
