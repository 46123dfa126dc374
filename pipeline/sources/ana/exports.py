"""From HidroWeb's rows of months to stored days."""

import numpy as np

from pipeline.errors import PipelineError
from pipeline.sources.sites import ana_code
from pipeline.store.observations import LEVEL_COLUMN, STATUS_COLUMN, Contents, Observations, Site
from pipeline.tabular.grid import Grid
from pipeline.tabular.own.hidroweb import check_is_rain, published_days

NAME = "ana"


def read_months(grid: Grid, decimal: str | None = None) -> Contents:
    """Each gauge's days as published, with ANA's status of each and the level of its month."""
    check_is_rain(grid)
    codes, contents = grid.parsed(grid.column("EstacaoCodigo"), ana_code, "a code of ANA's"), Contents()
    if not grid.rows:
        raise PipelineError("there are no rows under the header; ANA has no rain for this gauge")
    for code in dict.fromkeys(codes.tolist()):
        days = published_days(months := grid.keeping(codes == code), decimal)
        columns = {"rain": days.rain, STATUS_COLUMN: days.status, LEVEL_COLUMN: days.level.astype(np.float64)}
        site = Site(code, provider=NAME, kind="gauge")
        rows = Observations(site, "table", "daily", days.day.astype("datetime64[s]"), columns)
        contents.add(code, len(months.rows), [rows])
    return contents
