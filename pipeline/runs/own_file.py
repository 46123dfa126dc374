"""From a user's file to its analysis: work out what the file holds, and take it the way that suits that."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import PipelineError
from pipeline.runs.own_export import Export, is_inmet, read_export
from pipeline.settings import Settings
from pipeline.tabular.limits import read_file
from pipeline.tabular.own.column import Wanted, read_column
from pipeline.tabular.own.contents import DatedColumn, NumberColumn, Remark
from pipeline.tabular.own.hidroweb import hidroweb_grid, read_hidroweb
from pipeline.tabular.own.stamps import YEAR_TITLE
from pipeline.tabular.sheets import texts
from pipeline.text import fold

if TYPE_CHECKING:
    from pipeline.analysis.own.requests_and_results import Helpers, OwnAnalysis, Question

Content = NumberColumn | DatedColumn | Export


def read_own(path: Path, wanted: Wanted, *, as_table: bool = False) -> Content:
    """`as_table` takes even an INMET export as a plain table. Errors do not name the file."""
    data = read_file(path)
    sheets = texts(data)
    only_years = all(YEAR_TITLE.fullmatch(fold(name)) for name in wanted.covariates)
    if grid := hidroweb_grid(sheets):
        if not only_years:
            raise PipelineError("the only covariate of a HidroWeb export is year")
        return read_hidroweb(grid, wanted.name, wanted.where, wanted.decimal)
    if not any(map(is_inmet, sheets)):
        return read_column(sheets, wanted)
    checkable = only_years and not as_table and wanted.blocks_per_year == 1
    if checkable and (export := read_export(data, path.name, wanted.name, wanted.where)):
        return export
    column = read_column(sheets, wanted)
    remarks = (*column.reading.remarks, Remark("unchecked_export"))
    return replace(column, reading=replace(column.reading, remarks=remarks))


def within_years(column: NumberColumn, years: tuple[int, int]) -> NumberColumn:
    if column.years is None:
        raise PipelineError("--years needs a column of years or dates")
    rows = [i for i, year in enumerate(column.years) if years[0] <= year < years[1] + 1]

    def kept(values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(values[i] for i in rows)

    covariates = {name: kept(values) for name, values in column.covariates.items()}
    return replace(column, values=kept(column.values), years=kept(column.years), covariates=covariates)


def analyse_own(content: Content, settings: Settings, question: "Question", helpers: "Helpers") -> "OwnAnalysis":
    # Imported here, so that a file is refused without waiting for the models to load.
    if isinstance(content, NumberColumn):
        from pipeline.analysis.own.maxima import analyse_maxima

        return analyse_maxima(content, settings, question, helpers)
    from pipeline.analysis.own.series import analyse_dated, analyse_export

    if isinstance(content, DatedColumn):
        return analyse_dated(content, settings, question, helpers)
    days = content.checked_days(settings.quality)
    return analyse_export(days, content.name, content.variable, content.reading, settings, question, helpers)
