"""From a station's stored pieces to one gapless time axis, without sentinels or repeated stamps."""

from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from pipeline.store.descriptions import Source
from pipeline.store.observations import SENTINEL, Format, Observations, Step
from pipeline.variables import DAILY, HOURLY


class Assembled(NamedTuple):
    time: NDArray[np.datetime64]
    columns: dict[str, NDArray[np.float64]]


def assemble(pieces: list[tuple[Source, Observations]], step: Step) -> Assembled:
    """Join a station's hourly or daily pieces into one table.

    Within a format, a later edition replaces an earlier one on its stamps, even with a withdrawn value. Between
    formats, the better one wins wherever it has a value. Of two rows with one stamp, the last with a value wins.
    """
    unit = "datetime64[h]" if step == "hourly" else "datetime64[D]"
    editions = [rows for source, rows in sorted(pieces, key=lambda piece: piece[0].edition) if source.step == step]
    if not editions:
        return Assembled(np.array([], "datetime64[s]"), {})
    start = min(rows.time.min() for rows in editions).astype(unit)
    time = np.arange(start, max(rows.time.max() for rows in editions).astype(unit) + 1)
    columns: dict[str, Any] = {}
    for form in get_args(Format):
        layer: dict[str, Any] = {}
        for rows in (rows for rows in editions if rows.format == form):
            index = (rows.time.astype(unit) - start).astype(np.int64)
            in_order = bool(np.all(np.diff(index) == 1))
            for name, values in rows.columns.items():
                if name not in layer:
                    layer[name] = np.full(time.size, np.nan)
                held = values > SENTINEL
                if in_order:
                    layer[name][index[0] : index[-1] + 1] = np.where(held, values, np.nan)
                else:
                    layer[name][index] = np.nan
                    layer[name][index[held]] = values[held]
        for name, values in layer.items():
            columns[name] = np.where(np.isnan(columns[name]), values, columns[name]) if name in columns else values
    known = HOURLY if step == "hourly" else DAILY
    return Assembled(time.astype("datetime64[s]"), {name: columns[name] for name in known if name in columns})
