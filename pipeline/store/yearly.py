"""Gauges that are known by their yearly maxima alone. A table of thousands is one file, so that it is read at once."""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.errors import PipelineError
from pipeline.files import Workspace, replacing
from pipeline.serialise import from_json, to_json
from pipeline.store.observations import Site, YearlyMaxima
from pipeline.store.pieces import FORMAT_VERSION, METADATA_KEY, NewerFormatError, check_version, piece_paths


@dataclass(frozen=True)
class _Table:
    """Where a table came from. Its rows run gauge by gauge, in the order of `sites`, each with `years` rows."""

    format_version: int
    name: str
    origin: str
    sha256: str
    stored_at: str
    sites: list[Site]
    years: list[int]


def table_folder(workspace: Workspace) -> Path:
    return workspace.store / "yearly-maxima"


def _read_table(path: Path) -> tuple[_Table, list[YearlyMaxima]]:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            check_version(record := file.metadata.metadata[METADATA_KEY], path)
            source, table = from_json(_Table, record), file.read(use_threads=False)
        ends = np.cumsum(source.years)[:-1]
        starts = np.split(table["block_start"].to_numpy().astype("datetime64[D]"), ends)
        gauges = zip(source.sites, starts, np.split(table["rain"].to_numpy(), ends), strict=True)
        return source, [YearlyMaxima(*gauge) for gauge in gauges]
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise PipelineError(f"{path} cannot be read; delete it, then ingest its table of maxima again") from None


def tabled_maxima(workspace: Workspace) -> dict[str, YearlyMaxima]:
    """Every gauge of every stored table. Tables may start their years in different months, so the last one wins."""
    tables = [_read_table(path) for path in table_folder(workspace).glob("[!.]*.parquet")]
    tables.sort(key=lambda table: table[0].stored_at)
    return {gauge.site.code: gauge for _, gauges in tables for gauge in gauges}


def yearly_maxima(workspace: Workspace) -> dict[str, YearlyMaxima]:
    """The maxima of each stored gauge that has no days, by code. Take its position from its `Station`."""
    with_days = {folder.name for folder in (workspace.store / "stations").glob("*")}
    gauges = tabled_maxima(workspace).items()
    return {code: gauge for code, gauge in gauges if not (code in with_days and piece_paths(workspace, code))}


def store_table(workspace: Workspace, gauges: list[YearlyMaxima], content: bytes, name: str, origin: str) -> bool:
    """Store a table, and return whether that changed anything."""
    sha256 = hashlib.sha256(content).hexdigest()
    path = table_folder(workspace) / f"{sha256[:16]}.parquet"
    if path.exists() and _is_current(workspace, gauges):
        return False
    now = datetime.now(UTC).isoformat(timespec="microseconds")
    years = [gauge.rain.size for gauge in gauges]
    source = _Table(FORMAT_VERSION, name, origin, sha256, now, [gauge.site for gauge in gauges], years)
    columns = {
        "station": np.repeat([gauge.site.code for gauge in gauges], years),
        "block_start": np.concatenate([gauge.block_start for gauge in gauges]),
        "rain": np.concatenate([gauge.rain for gauge in gauges]),
    }
    with replacing(path, durable=True) as scratch, scratch.open("wb") as file:
        pq.write_table(pa.table(columns, metadata={METADATA_KEY: to_json(source)}), file, write_page_checksum=True)
    return True


def _is_current(workspace: Workspace, gauges: list[YearlyMaxima]) -> bool:
    try:
        held = tabled_maxima(workspace)
    except NewerFormatError:
        raise
    except PipelineError:
        return False
    return all(gauge.site.code in held and held[gauge.site.code].checksum == gauge.checksum for gauge in gauges)
