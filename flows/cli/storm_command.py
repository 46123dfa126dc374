"""`storm`: a design storm for any place, from the last run. Like `at`, it runs no flow and takes no lock."""

import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option, echo

from flows.cli.at_command import language_of, place_of
from flows.cli.options import WorkspaceOption, workspace_root
from pipeline.errors import PipelineError

if TYPE_CHECKING:
    from pipeline.analysis.places.storm import Storm
    from pipeline.report.language import Language


def _command(storm: "Storm") -> str:
    """By coordinates, which no later list of towns can move, and with no path of this computer."""
    place, design = storm.place.place, storm.design
    words = [f"inmet-extremes storm --lat={place.latitude:.9g} --lon={place.longitude:.9g}"]
    words += [
        f"--period {design.period_years:g} --minutes {design.minutes} --step {design.step} --peak {design.peak:g}"
    ]
    asked = {"--climate-year": storm.place.question.climate_year, "--scenario": storm.place.question.scenario}
    words += [f"{option} {value}" for option, value in asked.items() if value]
    return " ".join(words + ["--synthetic"] * storm.place.synthetic)


def _text(t: "Language", storm: "Storm", with_table: bool) -> str:
    from pipeline.report.credits import credit_words
    from pipeline.report.place.content import place_title
    from pipeline.report.storm import files, words

    lines = [t("site.synthetic")] * storm.place.synthetic + [place_title(t, storm.place), words.headline(t, storm)]
    lines += [*(f"! {warning}" for warning in words.warnings(t, storm)), *words.conventions(t, storm)]
    lines.append(credit_words(t, storm.place.providers))
    text = "\n".join(textwrap.fill(line, 80, subsequent_indent="  ") for line in lines)
    return f"{text}\n\n{files.storm_csv(storm)}".rstrip() if with_table else text


def storm(
    context: Context,
    town: Annotated[list[str] | None, Argument(metavar="[TOWN]", help='Such as "Blumenau, SC".')] = None,
    period: Annotated[float, Option(metavar="YEARS", help="The return period. Default: 25.")] = 25,
    minutes: Annotated[int, Option(metavar="5-1440", help="The duration. Default: 120.")] = 120,
    step: Annotated[int, Option(metavar="MINUTES", help="The length of a block. Default: 5.")] = 5,
    peak: Annotated[float, Option(metavar="0-1", help="Where in the storm the peak falls. Default: 0.5.")] = 0.5,
    climate_year: Annotated[int | None, Option(metavar="YEAR", help="Default: the run's.")] = None,
    scenario: Annotated[str | None, Option(metavar="ssp245", help="For a climate year up to 2100, as in at.")] = None,
    output: Annotated[
        list[Path] | None, Option("--output", "-o", metavar="FILE", help="A .csv for HEC-HMS, or a .dat for SWMM.")
    ] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Also write the calculation note.")] = None,
    lat: Annotated[str | None, Option(metavar="DEGREES", help="Such as -26.92.")] = None,
    lon: Annotated[str | None, Option(metavar="DEGREES", help="Such as -49.07.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    lang: Annotated[str | None, Option(metavar="en|pt", help="Default: that of the last run's reports.")] = None,
    synthetic: Annotated[bool, Option("--synthetic", help="Use the demo's results, even beside real ones.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """A design storm for any town or point: a hyetograph for HEC-HMS or SWMM, and its calculation note."""
    from pipeline.analysis.places.question import Question
    from pipeline.analysis.places.storm import StormDesign, design_storm
    from pipeline.files import Workspace, write_file
    from pipeline.report.language import language
    from pipeline.report.storm import files
    from pipeline.runs.atlas import load_atlas

    writers = {".csv": files.storm_csv, ".dat": files.swmm_rain}
    if wrong := [path.name for path in output or () if path.suffix.lower() not in writers]:
        raise PipelineError(f"the storm's file must end in .csv or .dat, not {wrong[0]!r}")
    design, place = StormDesign(period, minutes, step, peak), place_of(" ".join(town or ()), lat, lon, None)
    atlas = load_atlas(Workspace(workspace_root(context, workspace)), synthetic=synthetic, state=place.state or "UF")
    result = design_storm(atlas, place, design, Question(climate_year=climate_year, scenario=scenario))
    code = language_of(lang) or atlas.basis.language
    for path in output or ():
        write_file(path.expanduser(), writers[path.suffix.lower()](result))
    if html:
        from pipeline.report.storm.page import write_storm_page

        write_storm_page(html.expanduser(), result, code, _command(result))
    t = language(code)
    echo(json.dumps(files.storm_json(t, result), indent=2) if as_json else _text(t, result, not output))
    for path in filter(None, [*(output or ()), html]):
        echo(f"Wrote {path}", err=as_json)
