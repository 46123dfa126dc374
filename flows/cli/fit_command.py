"""The command that fits a user's own block extremes."""

import gc
import math
import multiprocessing
import operator
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, echo

from flows.cli import options
from flows.cli.options import settings_from
from pipeline.errors import PipelineError

if TYPE_CHECKING:
    from pipeline.analysis.results import Analysis
    from pipeline.report.language import Language
    from pipeline.tabular.column import NumberColumn


def _load_libraries() -> None:
    gc.disable()
    for module in ("statsmodels.stats.diagnostic", "statsmodels.tsa.stattools"):
        import_module(module)


@contextmanager
def _libraries_loading() -> Iterator[Callable[..., Any]]:
    """Yields a way to call statsmodels and scipy.stats, which a second process loads while this one fits."""
    if os.cpu_count() == 1 or "statsmodels" in sys.modules:
        yield operator.call
        return
    with multiprocessing.get_context("spawn").Pool(1) as helper:
        helper.apply_async(_load_libraries)
        yield lambda function, *arguments: helper.apply(function, arguments)


def _print(t: "Language", column: "NumberColumn", analysis: "Analysis") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from pipeline.report.own_maxima import digits_for

    comparison, advice, digits = analysis.at_site.comparison, analysis.advice, digits_for(column.values)
    assert comparison and advice
    models = list(comparison.models.values())
    table = Table("", *(t(f"model.{model.name}") for model in models), box=box.SIMPLE_HEAD, show_edge=False)
    for levels in zip(*(model.levels for model in models), strict=True):
        cells = [[t.number(value, digits) for value in (x.level, x.lower, x.upper)] for x in levels]
        spans = (f"{level}\n({t('format.interval', lower=lower, upper=upper)})" for level, lower, upper in cells)
        table.add_row(t("unit.years", n=levels[0].period_years), *spans, end_section=levels[0] == models[0].levels[-1])
    for name in dict.fromkeys(name for model in models for name in model.params):
        estimates = ((m.params.get(name), m.se.get(name)) for m in models)
        table.add_row(
            name, *("" if x is None else f"{t.number(x, '.5g')} ± {t.number(e, '.3g')}" for x, e in estimates)
        )
    for name in ("loglik", "aic", "aicc", "bic"):
        table.add_row(t(f"fits.{name}"), *(t.number(getattr(model.likelihood, name), 2) for model in models))
    table.add_row(t("fits.ad_p"), *(t.p_value(m.goodness.ad_p) if m.goodness else "" for m in models))
    table.add_row(
        t("fits.gumbel_p"), *(t.p_value(m.against_gumbel.p_value) if m.against_gumbel else "" for m in models)
    )

    test, count = comparison.ljung_box[-1], len(column.values)
    dependent = any(warning.code == "dependence" for warning in analysis.warnings)
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(f"{column.name}: {t('unit.blocks', n=count)}. {t('maxima.intervals')}", table)
    console.print(t.notice(advice.why), t("answer.trust", n=count, years=round(advice.trusted_years)))
    console.print(
        t("fits.dependent" if dependent else "fits.independent", q=test.statistic, lag=test.lag, p=test.p_value)
    )
    for warning in analysis.warnings:
        console.print(f"- {t.notice(warning).replace(' (†)', '')}")
    if column.skipped_lines:
        console.print(t("maxima.skipped", n=len(column.skipped_lines), lines=t.listing(column.skipped_lines[:20])))


def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="CSV or Excel, with a block extreme in each row.")],
    column: Annotated[str | None, Option(metavar="NAME", help="Needed if there are several.")] = None,
    minima: Annotated[bool, Option("--minima", help="The values are minima.")] = False,
    interval: options.Interval = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON instead of a table.")] = False,
    html: Annotated[Path | None, Option("--html", "-o", metavar="FILE", help="Also write a report.")] = None,
    blocks_per_year: Annotated[float, Option(metavar="N", help="12 for monthly maxima.")] = 1.0,
    origin: Annotated[float | None, Option(metavar="X", help="The BG's origin. Default: the mean.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="If the file leaves it in doubt.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="For the simulations. Default: 0.")] = None,
    config: options.Config = None,
    lang: options.Lang = None,
    workspace: Annotated[Path | None, Option(hidden=True)] = None,  # Accepted, like every command's, but not needed.
) -> None:
    """Fit the Gumbel, BG and GEV to your own block maxima or minima."""
    from pipeline.tabular.column import read_column

    marks = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
    if decimal not in marks:
        raise PipelineError(f"--decimal is point or comma, not {decimal!r}")
    if not (0 < blocks_per_year < math.inf and math.isfinite(origin or 0)):
        raise PipelineError("--blocks-per-year must be a positive number, and --origin a finite one")
    if html and html.suffix.lower() not in (".html", ".htm"):
        raise PipelineError(f"the report's name must end in .html, not {html.name!r}")
    settings = settings_from(config, fit={"interval": interval, "seed": seed}, report={"language": lang})
    values = read_column(file, column, marks[decimal])
    if len(values.values) < (needed := settings.blocks.min_blocks):
        advice = "use shorter blocks, or lower blocks.min_blocks in a config file"
        raise PipelineError(
            f"{file}: a fit needs {needed} values, and {values.name!r} has {len(values.values)}; {advice}"
        )

    with _libraries_loading() as call:
        from pipeline.analysis.own_maxima import analyse_maxima
        from pipeline.report.language import language
        from pipeline.report.own_maxima import maxima_json, write_maxima_page
        from pipeline.stats.estimation.screening import FitError

        try:
            analysis = analyse_maxima(
                values, settings.fit, minima=minima, blocks_per_year=blocks_per_year, origin=origin, call=call
            )
        except FitError as error:
            raise PipelineError(f"{file}, column {values.name!r}: {error}") from None
    if as_json:
        echo(maxima_json(values, analysis, minima))
    else:
        _print(language(settings.report.language), values, analysis)
    if html:
        write_maxima_page(html, file.name, values, analysis, settings, minima)
        echo(f"Report: {html.resolve()}", err=as_json)
