"""The command that fits a user's own values."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, echo

from flows.cli import options
from flows.cli.fit_progress import fit_progress
from flows.cli.options import settings_from
from pipeline.errors import PipelineError
from pipeline.text import fold

if TYPE_CHECKING:
    from pipeline.analysis.own.requests_and_results import OwnAnalysis
    from pipeline.runs.own_file import Content
    from pipeline.settings import Settings

# Each combination of the covariates' values costs a set of intervals.
_MOST_SCENARIOS = 24


def _covariate_values(texts: list[str] | None, covariates: list[str]) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for name, text in options.pairs(texts, "--at"):
        if (covariate := next((one for one in covariates if fold(one) == fold(name)), None)) is None:
            raise PipelineError(f"--at {name}={text} needs --covariate {name}")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise PipelineError(f"--at {name}={text}: {text!r} is not a number")
        found.setdefault(covariate, []).append(value)
    if math.prod(map(len, found.values())) > _MOST_SCENARIOS:
        raise PipelineError(f"--at gives more than {_MOST_SCENARIOS} combinations of values")
    return found


def _check(asked: dict[str, Any], html: Path | None) -> None:
    if not (0 < asked["blocks_per_year"] < math.inf and math.isfinite(asked["origin"] or 0)):
        raise PipelineError("--blocks-per-year must be a positive number, and --origin a finite one")
    if not (math.isfinite(asked["threshold"] or 0) and 0 <= asked["separation"] < math.inf):
        raise PipelineError("--threshold must be a finite number, and --separation a number of days from 0 on")
    if not math.isfinite(asked["value"] or 0):
        raise PipelineError("--value must be a finite number")
    if asked["separation"] and asked["threshold"] is None:
        raise PipelineError("--separation needs --threshold")
    if asked["daily"] not in (None, "sum", "max", "min", "mean"):
        raise PipelineError(f"--daily is sum, max, min or mean, not {asked['daily']!r}")
    if not 0 <= (asked["day_ends"] or 0) <= 24:
        raise PipelineError("--day-ends is an hour from 0 to 24")
    if html and html.suffix.lower() not in (".html", ".htm"):
        raise PipelineError(f"the report's name must end in .html, not {html.name!r}")


def _analyse(content: "Content", settings: "Settings", asked: dict[str, Any]) -> "OwnAnalysis":
    from pipeline.analysis.own.requests_and_results import Question
    from pipeline.runs.own_file import analyse_own
    from pipeline.tabular.own.contents import NumberColumn

    extremes = isinstance(content, NumberColumn)
    with fit_progress(len(content.values) if isinstance(content, NumberColumn) else 0) as progress:
        try:
            result = analyse_own(content, settings, Question(**asked, progress=progress))
        except ValueError as error:  # A sample that cannot be fitted, or options that do not go together.
            raise PipelineError(f"column {content.name!r}: {error}") from None
    if extremes and (count := len(result.values)) < (needed := settings.blocks.min_blocks):
        advice = "use shorter blocks, or lower blocks.min_blocks in a config file"
        raise PipelineError(f"a fit needs {needed} values, and {content.name!r} has {count}; {advice}")
    return result


def _no_fit(result: "OwnAnalysis", settings: "Settings") -> PipelineError:
    from pipeline.report.language import language
    from pipeline.report.own import words
    from pipeline.stats.estimation.screening import REASONS, FitError

    t = language(settings.report.language)
    if not result.series and (reason := result.analysis.at_site.reason) and reason.code in REASONS:
        return PipelineError(
            " ".join([f"column {result.name!r}: {FitError(reason.code)}.", *words.warnings(t, result)])
        )
    sentences = [words.headline(t, result, settings), words.advice(t, result), *words.warnings(t, result)]
    # The first block and the last are usually cut by the ends of the record, and not by gaps.
    if result.series and 2 * len(result.values) < len(result.series.blocks) - 2:
        sentences.append(t("maxima.many_gaps", percent=100 * settings.blocks.min_coverage))
    return PipelineError(f"{result.name}: {' '.join(sentences)}")


def _show(result: "OwnAnalysis", settings: "Settings", as_json: bool) -> None:
    if as_json:
        from pipeline.report.own.as_json import own_json

        echo(own_json(result, settings))
        return
    from rich.console import Console

    from pipeline.report.language import language
    from pipeline.report.own.text import text_parts

    console = Console(markup=False, highlight=False, emoji=False)
    first, *rest = text_parts(language(settings.report.language), result, settings)
    console.print(first, soft_wrap=True)
    for part in rest:
        console.print(part)


def fit(
    file: Annotated[
        Path, Argument(metavar="FILE", help="CSV, Excel, ODS or a zip of one: block extremes, or a dated series.")
    ],
    column: Annotated[str | None, Option(metavar="NAME", help="Needed if there are several.")] = None,
    where: Annotated[list[str] | None, Option(metavar="COLUMN=VALUE", help="Only these rows: one station.")] = None,
    minima: Annotated[bool, Option("--minima", help="The low extremes are wanted.")] = False,
    maxima: Annotated[bool, Option("--maxima", help="The high ones, even of tmin or humidity.")] = False,
    interval: options.Interval = None,
    confidence: Annotated[float | None, Option(metavar="P", help="Of the intervals. Default: 0.95.")] = None,
    shape_bound: Annotated[float | None, Option(metavar="X", help="The largest |shape|. Default: 0.5.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON instead of a table.")] = False,
    html: Annotated[Path | None, Option("--html", "-o", metavar="FILE", help="Also write a report.")] = None,
    years: Annotated[str | None, Option(metavar="FIRST-LAST", help="Such as 1991-2020. Default: all.")] = None,
    days: Annotated[int, Option(metavar="N", help="The total of N days' rain, or their mean of other values.")] = 1,
    months: Annotated[str | None, Option(metavar="FIRST-LAST", help="A season, such as 10, 6-7 or 11-2.")] = None,
    value: Annotated[float | None, Option(metavar="X", help="Also say how rare this value is.")] = None,
    block: Annotated[str | None, Option(metavar="year|month|60d|60obs", help="Of a dated series.")] = None,
    start_month: Annotated[str | None, Option(metavar="1-12", help="Of its years. Default: by season.")] = None,
    daily: Annotated[
        str | None, Option(metavar="sum|max|min|mean", help="How hours become days. Default: their extreme.")
    ] = None,
    day_ends: Annotated[int | None, Option(metavar="HOUR", help="The hour of a day's last reading.")] = None,
    threshold: Annotated[float | None, Option(metavar="X", help="Also fit the peaks beyond this.")] = None,
    separation: Annotated[float, Option(metavar="DAYS", help="Peaks this close are one. 0 keeps them all.")] = 0.0,
    covariate: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="The location is linear in it. Repeat it for more.")
    ] = None,
    at: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="A covariate's value for the levels. Default: its last.")
    ] = None,
    blocks_per_year: Annotated[float, Option(metavar="N", help="12 if the rows are monthly maxima.")] = 1.0,
    origin: Annotated[float | None, Option(metavar="X", help="The BG's origin. Default: the mean.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="If the file leaves it in doubt.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="For the simulations. Default: 0.")] = None,
    variable: Annotated[
        str | None, Option(metavar="NAME", help="What the values are: rain, tmax… or other. Default: by their title.")
    ] = None,
    no_curves: Annotated[bool, Option("--no-curves", help="No rainfall curves for daily rain.")] = False,
    dash_is_zero: Annotated[bool, Option("--dash-is-zero", help="A dash is a dry day, and not a gap.")] = False,
    config: options.Config = None,
    lang: options.Lang = None,
    workspace: Annotated[Path | None, Option(hidden=True)] = None,  # Accepted, like every command's, but not needed.
) -> None:
    """Fit your own block extremes, or a daily, hourly or monthly series."""
    from pipeline.runs.own_file import read_own
    from pipeline.series import SERIES, parse_months
    from pipeline.tabular.own.column import Wanted
    from pipeline.tabular.own.contents import NumberColumn

    mark = options.decimal_mark(decimal)
    if minima and maxima:
        raise PipelineError("give --minima or --maxima, not both")
    covariates = list(dict.fromkeys(covariate or []))
    asked: dict[str, Any] = {"minima": minima if minima or maxima else None, "variable": variable and variable.lower()}
    asked |= {"curves": not no_curves, "blocks_per_year": blocks_per_year, "origin": origin}
    asked |= {"daily": daily and daily.lower(), "day_ends": day_ends, "threshold": threshold, "separation": separation}
    asked |= {"covariates": covariates, "at": _covariate_values(at, covariates)}
    asked |= {"days": days, "months": parse_months(months), "value": value}
    _check(asked, html)
    settings = settings_from(
        config,
        years=years,
        blocks={"length": block, "start_month": start_month},
        fit={"interval": interval, "seed": seed, "confidence": confidence, "shape_bound": shape_bound},
        report={"language": lang},
    )
    wanted = Wanted(column, mark, covariates, dict(options.pairs(where, "--where")), blocks_per_year, dash_is_zero)
    try:
        as_table = daily is not None or day_ends is not None or asked["variable"] == "other"
        stated = SERIES.get(asked["variable"])
        content = read_own(file, wanted, as_table=as_table, variable=stated.variable if stated else asked["variable"])
        if isinstance(content, NumberColumn):
            if block not in (None, "year") or {start_month, daily, day_ends, threshold} != {None}:
                flags = "--block, --start-month, --daily, --day-ends and --threshold"
                raise PipelineError(f"its rows are block extremes already; {flags} need a dated series")
            if years and content.years is None:
                raise PipelineError("--years needs a column of years or dates")
        result = _analyse(content, settings, asked)
        if not result.analysis.advice:
            raise _no_fit(result, settings)
    except PipelineError as error:
        raise PipelineError(f"{file}{',' if str(error).startswith('column ') else ':'} {error}") from None
    _show(result, settings, as_json)
    if html:
        from pipeline.files import write_file
        from pipeline.report.own.page import own_page

        write_file(html, own_page(result, settings, file.name))
        echo(f"Report: {html.resolve()}", err=as_json)
