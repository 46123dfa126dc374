"""`at`: any question of any place, or of a list of sites. It runs no flow and takes no lock."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option, echo

from flows.cli.options import WorkspaceOption, split_commas, workspace_root
from pipeline.errors import PipelineError

if TYPE_CHECKING:
    from pipeline.analysis.places.atlas import Atlas
    from pipeline.analysis.places.place import Place
    from pipeline.analysis.places.question import Question
    from pipeline.files import Workspace
    from pipeline.tabular.site_list import ListedSite

_USAGE = 'name a town, as in `at "Petrópolis, RJ"`, or give both coordinates, as in `at --lat=-22.5 --lon=-43.2`'
_LANGUAGES = ("en", "pt")


def place_of(town: str, latitude: str | None, longitude: str | None, altitude: str | None) -> "Place":
    from pipeline.analysis.places.place import place_from

    if (latitude is None, longitude is None) != (bool(town), bool(town)):
        raise PipelineError(f"either {_USAGE}")
    return place_from(town, latitude, longitude, altitude)


def language_of(asked: str | None) -> str | None:
    if (code := asked and asked.lower().replace("_", "-").partition("-")[0]) and code not in _LANGUAGES:
        raise PipelineError(f"--lang: {asked!r} is not one of {', '.join(_LANGUAGES)}")
    return code


def _number(text: str, option: str) -> float:
    from pipeline.tabular.numbers import parse_number

    if (number := parse_number(text.strip())) is None or number != number:
        raise PipelineError(f"{option}: {text!r} is not a number")
    return number


def _risk(text: str) -> float:
    """10%, 10 and 0.1 are the same risk."""
    number = _number(text.strip().removesuffix("%"), "--risk")
    return number / 100 if "%" in text or number >= 1 else number


def _with_series(workspace: "Workspace", atlas: "Atlas", question: "Question") -> "Atlas":
    """The atlas with the question's series. Progress is shown only if any has to be fitted."""
    from pipeline.runs.on_demand import with_series

    with ExitStack() as stack:

        @cache
        def shown() -> Callable[[int, int], None]:
            from flows.cli.fit_progress import showing_steps

            return stack.enter_context(showing_steps("Fitting the stations for a new question, this once"))

        return with_series(workspace, atlas, question.series.values(), lambda done, total: shown()(done, total))


def _listed(sites: Path, output: Path | None) -> "list[ListedSite]":
    from pipeline.tabular.site_list import read_sites

    if output is None or output.suffix.lower() not in (".csv", ".xlsx"):
        raise PipelineError("--sites writes a spreadsheet: name it with -o FILE.csv or -o FILE.xlsx")
    listed = read_sites(sites)
    if output.exists() and output.samefile(sites):
        raise PipelineError(f"-o would overwrite the list of sites, {sites}; name another file")
    return listed


def _write_sites(atlas: "Atlas", listed: "list[ListedSite]", question: "Question", output: Path, code: str) -> None:
    from pipeline.analysis.places.sites import analyse_sites
    from pipeline.report.language import language
    from pipeline.report.place.sites import write_sites

    result = analyse_sites(atlas, listed, question)
    write_sites(output, language(code), result)
    faults = [site.fault for site in result.sites if site.fault]
    if len(faults) == len(listed):
        raise PipelineError(f"no site could be answered for, as the notes in {output} say; {faults[0]}")
    echo(f"Wrote {output}, with levels for {len(listed) - len(faults):,} of {len(listed):,} sites.")
    if faults:
        echo(f"The notes say why the others have none. The first is {faults[0]}", err=True)


def _show(atlas: "Atlas", place: "Place", question: "Question", code: str, as_json: bool, html: Path | None) -> None:
    from pipeline.analysis.places.place import analyse_place
    from pipeline.report.language import language
    from pipeline.report.place.content import check_answered, place_json
    from pipeline.report.place.terminal import place_text

    result, t = analyse_place(atlas, place, question), language(code)
    check_answered(t, result)
    if html:
        from pipeline.report.place.page import write_place_page

        write_place_page(html.expanduser(), result, code)
    echo(json.dumps(place_json(t, result), indent=2) if as_json else place_text(t, result))
    if html:
        echo(f"Wrote {html}", err=as_json)


def at(
    context: Context,
    town: Annotated[list[str] | None, Argument(metavar="[TOWN]", help='Such as "Petrópolis, RJ".')] = None,
    lat: Annotated[str | None, Option(metavar="DEGREES", help="Such as -22.5, -22,5 or 22°30'S.")] = None,
    lon: Annotated[str | None, Option(metavar="DEGREES", help="Such as -43.2, -43,2 or 43°12'W.")] = None,
    altitude: Annotated[str | None, Option(metavar="METRES", help="Default: from a relief map.")] = None,
    variable: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Such as rain, rain_5d, tmax_3d or dry_spell. Repeat it for more."),
    ] = None,
    period: Annotated[list[str] | None, Option(metavar="YEARS", help="Up to 1000. Repeat it for more.")] = None,
    months: Annotated[str | None, Option(metavar="FIRST-LAST", help="A season, such as 6-7, 11-2 or 10.")] = None,
    value: Annotated[str | None, Option(metavar="X", help="Also say how rare this value is.")] = None,
    climate_year: Annotated[int | None, Option(metavar="YEAR", help="Of rain and heat. Default: the run's.")] = None,
    scenario: Annotated[
        str | None, Option(metavar="ssp126|ssp245|ssp370|ssp585", help="For a climate year up to 2100, or a lifetime.")
    ] = None,
    lifetime: Annotated[
        int | None, Option(metavar="YEARS", help="Also give the chance that each level is passed in so many years.")
    ] = None,
    risk: Annotated[
        str | None, Option(metavar="PERCENT", help="Also give the level that the lifetime passes with this chance.")
    ] = None,
    sites: Annotated[Path | None, Option(metavar="FILE", help="A spreadsheet of places, in place of one.")] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="For --sites: .csv or .xlsx.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    html: Annotated[Path | None, Option(metavar="FILE", help="Also write a page that needs no other file.")] = None,
    lang: Annotated[str | None, Option(metavar="en|pt", help="Default: that of the last run's reports.")] = None,
    synthetic: Annotated[bool, Option("--synthetic", help="Use the demo's results, even beside real ones.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Return levels and rainfall curves for any town or point, or a list of them, from the last run."""
    from pipeline.analysis.places.place import check_reach
    from pipeline.analysis.places.question import Question, named_series
    from pipeline.files import Workspace
    from pipeline.runs.atlas import load_atlas

    if sites and any([town, lat, lon, altitude, as_json, html]):
        raise PipelineError("--sites takes the places from its file, so give no town, position, --json or --html")
    if output and not sites:
        raise PipelineError("-o goes with --sites; for one place, use --json or --html")
    question = Question(
        periods=tuple(_number(text, "--period") for text in split_commas(period) or ()),
        value=None if value is None else _number(value, "--value"),
        climate_year=climate_year,
        scenario=scenario,
        lifetime=lifetime,
        risk=None if risk is None else _risk(risk),
    )
    code, output, folder = (
        language_of(lang),
        output and output.expanduser(),
        Workspace(workspace_root(context, workspace)),
    )
    listed = _listed(sites.expanduser(), output) if sites else []
    place = None if sites else place_of(" ".join(town or ()), lat, lon, altitude)
    atlas = load_atlas(folder, synthetic=synthetic, state=(place and place.state) or "UF")
    question = replace(question, series=named_series(atlas, split_commas(variable) or (), months))
    if place and question.series:  # Before a fit is waited for.
        check_reach(atlas, place)
    atlas = _with_series(folder, atlas, question)
    if place:
        _show(atlas, place, question, code or atlas.basis.language, as_json, html)
    elif output:
        _write_sites(atlas, listed, question, output, code or atlas.basis.language)
