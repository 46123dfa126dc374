"""From a user's file to its analysis: work out what the file holds, and take it the way that suits that."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import Notice, PipelineError
from pipeline.runs.own_export import Export, read_export
from pipeline.settings import Settings
from pipeline.sources.inmet.layout import is_inmet
from pipeline.sources.zips import only_file
from pipeline.tabular.limits import read_file
from pipeline.tabular.own.column import Wanted, read_column
from pipeline.tabular.own.contents import DatedColumn, NumberColumn
from pipeline.tabular.own.hidroweb import hidroweb_grid, read_hidroweb
from pipeline.tabular.own.stamps import YEAR_TITLE
from pipeline.tabular.sheets import named_texts
from pipeline.text import fold

if TYPE_CHECKING:
    from pipeline.analysis.own.requests_and_results import OwnAnalysis, Question

Content = NumberColumn | DatedColumn | Export


def read_own(path: Path, wanted: Wanted, *, as_table: bool = False, variable: str | None = None) -> Content:
    """`as_table` takes even an INMET export as a plain table. `variable` chooses an export's column if no name does.

    Errors do not name the file.
    """
    data = only_file(read_file(path))
    names, sheets = named_texts(data)
    only_years = all(YEAR_TITLE.fullmatch(fold(name)) for name in wanted.covariates)
    if grid := hidroweb_grid(sheets):
        if not only_years:
            raise PipelineError("the only covariate of a HidroWeb export is year")
        return read_hidroweb(grid, wanted.name, wanted.where, wanted.decimal)
    if not any(map(is_inmet, sheets)):
        return read_column(sheets, wanted, names)
    checkable = only_years and not as_table and wanted.blocks_per_year == 1
    if checkable and (export := read_export(data, path.name, wanted.name or variable, wanted.where)):
        return export
    column = read_column(sheets, wanted)
    remarks = (*column.reading.remarks, Notice("unchecked_export"))
    return replace(column, reading=replace(column.reading, remarks=remarks))


def analyse_own(content: Content, settings: Settings, question: "Question") -> "OwnAnalysis":
    # Imported here, so that a file is refused without waiting for the models to load.
    from pipeline.analysis.own.maxima import analyse_maxima
    from pipeline.analysis.own.series import analyse_dated, analyse_export

    if isinstance(content, NumberColumn):
        return analyse_maxima(content, settings, question)
    if isinstance(content, DatedColumn):
        return analyse_dated(content, settings, question)
    days = content.checked_days(settings.quality)
    return analyse_export(days, content.name, content.variable, content.reading, settings, question)
