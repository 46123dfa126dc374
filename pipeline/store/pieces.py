"""The store's files, called pieces. Each holds one station's rows from one source file, which its metadata describe.

A piece is replaced in a single step and needs no other file to be understood, so the store is whole
at every moment. See docs/data.md for the format.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.errors import PipelineError
from pipeline.files import Workspace, replacing
from pipeline.serialise import from_json, to_json
from pipeline.store.descriptions import Source
from pipeline.store.observations import SYNTHETIC, Observations, Site

FORMAT_VERSION = 1
METADATA_KEY = b"inmet_extremes"


class NewerFormatError(PipelineError):
    """A later release wrote the file, so it must be neither read nor overwritten."""


_Record = TypeVar("_Record")


def check_version(record: bytes, path: Path) -> None:
    if json.loads(record)["format_version"] > FORMAT_VERSION:
        raise NewerFormatError(f"{path} was written by a newer inmet-extremes; upgrade to read it")


def read_record(kind: type[_Record], path: Path) -> _Record:
    """A JSON file of the store, refused if a newer release wrote it."""
    check_version(record := path.read_bytes(), path)
    return from_json(kind, record)


def with_provider(site: Site) -> Site:
    """The site, with the provider and kind that early releases implied but did not store."""
    if site.provider:
        return site
    provider = SYNTHETIC if "SYNTHETIC" in site.name.upper() else "inmet"
    return replace(site, provider=provider, kind="conventional" if site.code.isdigit() else "automatic")


def station_folder(workspace: Workspace, code: str) -> Path:
    return workspace.store / "stations" / code


def piece_paths(workspace: Workspace, code: str) -> list[Path]:
    return sorted(station_folder(workspace, code).glob("[!.]*.parquet"))


def describe_source(observations: Observations, content: bytes, name: str, origin: str, sha256: str = "") -> Source:
    """The record of where these rows came from. Give `sha256` to spare hashing one file for each of its stations."""
    return Source(
        format_version=FORMAT_VERSION,
        name=name,
        origin=origin,
        sha256=sha256 or hashlib.sha256(content).hexdigest(),
        stored_at=datetime.now(UTC).isoformat(timespec="microseconds"),
        format=observations.format,
        step=observations.step,
        first=str(observations.time.min()),
        last=str(observations.time.max()),
        site=observations.site,
    )


def write_piece(path: Path, observations: Observations, source: Source) -> None:
    table = pa.table({"time": observations.time, **observations.columns}, metadata={METADATA_KEY: to_json(source)})
    with replacing(path, durable=True) as scratch, scratch.open("wb") as file:
        pq.write_table(
            table,
            file,
            compression="snappy",
            use_dictionary=list(observations.columns),
            column_encoding={"time": "DELTA_BINARY_PACKED"},
            write_statistics=False,
            write_page_checksum=True,
        )


@contextmanager
def _opened(path: Path) -> Iterator[tuple[pq.ParquetFile, Source]]:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            record = file.metadata.metadata[METADATA_KEY]
            check_version(record, path)
            source = from_json(Source, record)
            yield file, replace(source, site=with_provider(source.site))
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise PipelineError(f"{path} cannot be read; delete it, then refresh or ingest its source again") from None


def read_source(path: Path) -> Source:
    with _opened(path) as (_, source):
        return source


def read_piece(path: Path) -> tuple[Source, Observations]:
    with _opened(path) as (file, source):
        table = file.read(use_threads=False)
        time = table["time"].to_numpy().astype("datetime64[s]")
        columns = {name: np.asarray(table[name].to_numpy()) for name in table.column_names if name != "time"}
    return source, Observations(source.site, source.format, source.step, time, columns)


def read_if_whole(path: Path) -> tuple[Source, Observations] | None:
    """None for a piece that is missing or damaged, and so may be written again."""
    try:
        return read_piece(path)
    except NewerFormatError:
        raise
    except PipelineError:
        return None


def read_pieces(workspace: Workspace, code: str) -> list[tuple[Source, Observations]]:
    return [read_piece(path) for path in piece_paths(workspace, code)]
