"""INMET's daily exports as the product cleans them, and the same stations with some years taken away."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import SHARED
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
    tested: tuple[Block, ...]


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


def year_of(block: Block) -> int:
    return int(middle_of(block.start))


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
    """The tested `years`, and going `forward` all later days, are gone before seasons and blocks are found."""
    found = []
    for (station, record), blocks in zip(checked, whole, strict=True):
        tested = [b for b in blocks if year_of(b) in years and not (forward and b.start < str(years[0]))]
        hidden = (record.days >= np.datetime64(f"{years[0]}-01-01")) & forward
        for block in tested:
            hidden |= (record.days >= np.datetime64(block.start)) & (record.days <= np.datetime64(block.end))
        training = extract_series(_without(record, variable, hidden), SERIES[variable], settings)
        found.append(Split(station, training, tuple(block for block in tested if not block.dropped)))
    return found
