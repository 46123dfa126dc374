"""`event`: the short report on a flood, a heat wave or a cold wave. It runs no flow and takes no lock."""

import json
from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, echo

from flows.cli import options
from flows.cli.at_command import language_of
from flows.cli.fit_progress import showing_steps
from pipeline.errors import PipelineError


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise PipelineError(f"{text!r} is not a day written as year-month-day, such as 2024-04-27") from None


def event(
    context: Context,
    first: Annotated[str, Argument(metavar="FIRST", help="The first day, such as 2024-04-27.")],
    last: Annotated[str, Argument(metavar="LAST", help="The last day.")],
    uf: Annotated[list[str] | None, Option(metavar="UF", help="A state, such as RS. Repeat it for more.")] = None,
    region: Annotated[str | None, Option(metavar="NAME", help="N, NE, CO, SE, S, or a configured list.")] = None,
    area: options.AreaFile = None,
    variable: Annotated[
        list[str] | None, Option(metavar="NAME", help="Such as rain or tmax_3d. Default: those that stand out.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    html: Annotated[Path | None, Option(metavar="FILE", help="The page. Default: under reports/events/.")] = None,
    lang: Annotated[str | None, Option(metavar="en|pt", help="Default: that of the last run's reports.")] = None,
    config: options.Config = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """What some days brought to each station and to an area, and how rare that was."""
    from pipeline.analysis.event.dates import EventDates
    from pipeline.files import Workspace
    from pipeline.report.event.as_json import event_json
    from pipeline.report.event.links import event_file
    from pipeline.report.event.page import write_event_page
    from pipeline.report.event.terminal import event_text
    from pipeline.report.language import language
    from pipeline.report.region import file_stem
    from pipeline.runs.event import analyse_event, settings_of_runs

    if sum(map(bool, (uf, region, area))) > 1:
        raise PipelineError("choose the place with only one of --uf, --region and --area")
    dates, folders = EventDates(_day(first), _day(last)), Workspace(options.workspace_root(context, workspace))
    place = {"states": options.split_commas(uf) or [], "regions": [region] if region else [], "area": area or ""}
    select = {**place, "stations": [], "all": not any(place.values())}
    settings = options.settings_from(config, select=select, **{} if config else settings_of_runs(folders))
    code = language_of(lang) or settings.report.language
    with showing_steps("Fitting with and without the event") as progress:
        result = analyse_event(folders, settings, dates, options.split_commas(variable) or (), progress)
    t = language(code)
    echo(json.dumps(event_json(t, result), indent=2) if as_json else event_text(t, result))
    stems, names = (file_stem(one, settings) for one in result.regions), (one.name for one in result.hazards)
    page = folders.reports / event_file(stems, result.first_day, result.last_day, names)
    try:
        write_event_page(page := html.expanduser() if html else page, result, code)
    except (PipelineError, OSError):
        if html:
            raise
        echo(f"No page was written, since {page.parent} cannot be written to; name a file with --html.", err=True)
    else:
        echo(f"Report: {page}", err=as_json)
