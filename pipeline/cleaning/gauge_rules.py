"""A manual gauge's own rules: what its provider says of a reading, and months that were entered twice."""

from dataclasses import replace

import numpy as np

from pipeline.cleaning.assemble import assemble
from pipeline.cleaning.flags import Inspection
from pipeline.store.descriptions import Source
from pipeline.store.observations import SENTINEL, STATUS_COLUMN, Observations
from pipeline.tabular.own.hidroweb import ACCUMULATED, DOUBTFUL, ESTIMATED, empty_cells

# A month with this many different depths cannot repeat another by chance.
_LEAST_DEPTHS = 5
_SHORTEST_MONTH = 28


def _check_statuses(data: Inspection, pieces: list[tuple[Source, Observations]]) -> None:
    """Follow ANA's status of each day. A zero on a day that it marks as blank only fills the form."""

    def statuses(rows: Observations) -> Observations:
        # Joined as the rain is, so that each day has the status from the file that gave its value.
        rain = rows.columns["rain"]
        status = np.nan_to_num(rows.columns.get(STATUS_COLUMN, rain * np.nan), nan=-1)
        return replace(rows, columns={"rain": np.where(rain > SENTINEL, status, np.nan)})

    if any(STATUS_COLUMN in rows.columns for _, rows in pieces):
        joined = [(source, statuses(rows) if "rain" in rows.columns else rows) for source, rows in pieces]
        status = assemble(joined, "daily").columns["rain"]
        data.reject(["rain"], status == ACCUMULATED, "accumulated")
        data.reject(["rain"], empty_cells(data.time, data["rain"], status), "not_read")
        data.flag_suspect(["rain"], (status == ESTIMATED) | (status == DOUBTFUL), "doubtful")


def _check_copied_months(data: Inspection) -> None:
    """Reject a month that repeats an earlier one day by day. The first stays, so its rain counts once."""
    rain, months = np.nan_to_num(data["rain"]), data.time.astype("datetime64[M]")
    starts = np.flatnonzero(months == data.time)
    starts = starts[starts + _SHORTEST_MONTH <= rain.size]
    rows = rain[starts[:, None] + np.arange(_SHORTEST_MONTH)]
    varied = np.count_nonzero(np.diff(np.sort(rows), prepend=0), axis=1) >= _LEAST_DEPTHS
    first: dict[bytes, int] = {}
    copies = [
        at for at, row in zip(starts[varied], rows[varied], strict=True) if first.setdefault(row.tobytes(), at) != at
    ]
    data.reject(["rain"], np.isin(months, months[copies]), "copied")


def check_gauge(data: Inspection, pieces: list[tuple[Source, Observations]]) -> None:
    """`data` are the days of these pieces, before any other rule."""
    if "rain" in data.published:
        _check_statuses(data, pieces)
        _check_copied_months(data)
