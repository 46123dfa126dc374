"""INMET's daily exports as the product cleans them, and the same stations with some years taken away."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import SHARED
from pipeline.analysis.cutting.blocks import DAYS_PER_YEAR
from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.network.fitting import middle_of, network_variables
from pipeline.analysis.samples import Block, Series
from pipeline.cleaning.days import StationDays
from pipeline.files import Workspace
from pipeline.runs.analysis_stage import clean_stations
from pipeline.runs.graph import Graph
from pipeline.runs.runner import IN_ORDER
from pipeline.series import SERIES
from pipeline.settings import Settings
from pipeline.sources.ingest import ingest
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station

Checked = list[tuple[Station, StationDays]]


@dataclass(frozen=True)
class Split:
    """One station's series as the fits see it, and the blocks that they are scored on."""

    station: Station
    training: Series
    # By the time of the network's season that each belongs to, in years.
    tested: dict[float, Block]


@contextmanager
def _workspace() -> Iterator[Workspace]:
    if len(sys.argv) > 1:
        yield Workspace(Path(sys.argv[1]))
        return
    with TemporaryDirectory() as folder:
        list(ingest(workspace := Workspace(Path(folder)), [SHARED / "bdmep" / "automatic-daily.zip"]))
        yield workspace


def checked_days(settings: Settings) -> Checked:
    """Of the workspace named on the command line, or else of automatic-daily.zip."""
    with _workspace() as workspace:
        stations = stored_stations(workspace)
        clean_stations(graph := Graph(workspace, settings, stations), IN_ORDER, stations)
        wanted = settings.model_copy(update={"variables": tuple(network_variables(settings))})
        return [(station, graph.days_to_check(code).checked(wanted)) for code, station in stations.items()]


def _day(time: float) -> np.datetime64:
    return np.datetime64("1970-01-01") + round((time - 1970) * DAYS_PER_YEAR)


def _without(record: StationDays, variable: str, hidden: np.ndarray) -> StationDays:
    """As if neither the station nor its neighbours had observed those days."""

    def blanked(part: object, *names: str) -> object:
        return replace(part, **{name: np.where(hidden, np.nan, getattr(part, name)) for name in names})

    if variable not in record.columns:
        return record
    implied = (
        {variable: blanked(record.implied[variable], "expected", "low", "high")} if variable in record.implied else {}
    )
    column = blanked(record.columns[variable], "values", "partial", "published")
    return replace(record, columns={variable: replace(column, gap=column.gap * ~hidden)}, implied=implied)


def whole_blocks(checked: Checked, variable: str, settings: Settings) -> list[tuple[Block, ...]]:
    return [extract_series(record, SERIES[variable], settings).blocks for _, record in checked]


def splits(
    checked: Checked, whole: list[tuple[Block, ...]], variable: str, settings: Settings, years: range, forward: bool
) -> list[Split]:
    """The tested `years`, and going `forward` all later days, are gone before seasons and blocks are found.

    Stations start their years in different months, so a block is named after the network's season nearest to its
    middle. The heart of that season is hidden at every station, whichever blocks it falls in.
    """
    turns = [np.exp(2j * np.pi * middle_of(block.start)) for blocks in whole for block in blocks if not block.dropped]
    # A summer is named after the year in which it ends.
    peak, found = round((float(np.angle(sum(turns))) / (2 * np.pi) + 0.2) % 1 - 0.2, 2), []
    seasons = [(_day(year + peak - 0.25), _day(year + peak + 0.25)) for year in years]
    seasons += [(_day(years[0] + peak - 0.5), _day(2200))] * forward
    for (station, record), blocks in zip(checked, whole, strict=True):
        named = {math.floor(middle_of(block.start) - peak + 0.501): block for block in blocks}
        tested = {year + peak: block for year, block in named.items() if year in years}
        hidden = np.zeros(record.days.size, bool)
        for first, last in seasons + [(np.datetime64(b.start), np.datetime64(b.end)) for b in tested.values()]:
            hidden[np.searchsorted(record.days, first) : np.searchsorted(record.days, last, "right")] = True
        training = extract_series(_without(record, variable, hidden), SERIES[variable], settings)
        found.append(Split(station, training, {time: block for time, block in tested.items() if not block.dropped}))
    return found
