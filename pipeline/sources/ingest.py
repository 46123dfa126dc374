"""Storing the files, folders and zips that a user already has."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from pipeline.errors import Failure, NoStationError, NotTableError, PipelineError, describe
from pipeline.files import Workspace
from pipeline.sources.inmet.layout import is_inmet
from pipeline.sources.inmet.provider import INMET
from pipeline.sources.own.daily import read_gauge
from pipeline.sources.own.provider import OWN
from pipeline.sources.placing import code_among
from pipeline.sources.registry import PROVIDERS, known_stations, provider_of_file
from pipeline.sources.zips import open_zip, read_member, without_gzip
from pipeline.store.catalogue import add_listed_sites, listed_sites, stored_stations
from pipeline.store.filing import Filing
from pipeline.store.observations import Contents
from pipeline.tabular.limits import MAX_MEMBERS, MAX_UNPACKED_BYTES, MAX_ZIP_BYTES, check_size, read_file
from pipeline.tabular.own.column import Wanted
from pipeline.tabular.sheets import mentions, texts
from pipeline.tabular.workbooks import is_workbook

# Among other files, only these are expected to hold data. The rest are tried and passed over in silence.
_DATA_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".zip", ".gz")
_MAX_NESTING = 2


@dataclass(frozen=True)
class Ingested:
    """One station's rows in one file. A catalogue has no station code, and its rows are stations."""

    name: str
    code: str | None
    rows: int
    new: bool
    # The folder or zip that holds the file.
    origin: str
    # False if no analysis could use any of the rows.
    usable: bool
    # Of the whole file: the columns that were not read, and whatever else the user should know.
    unread: tuple[str, ...]
    notes: tuple[str, ...]
    # The codes in a catalogue.
    listed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Told:
    """What the user says of files that do not say it themselves."""

    station: str | None = None
    # Whether a table in no provider's format is the daily rain of `station`, and where in the table that is.
    own_gauge: bool = False
    wanted: Wanted = field(default_factory=Wanted)
    # The provider under which the workspace already knows `station`.
    held_by: str | None = None


def told_of(workspace: Workspace, station: str | None, wanted: Wanted, *, placed: bool) -> Told:
    """From `ingest`'s flags. A gauge of the user's own needs its position only the first time."""
    if not station:
        return Told(wanted=wanted)
    known = {**listed_sites(workspace), **known_stations(workspace, stored_stations(workspace))}
    held_by = known[code].provider if (code := code_among(station, known)) else None
    return Told(station, placed or held_by == OWN.name, wanted, held_by)


@dataclass
class _Budget:
    """What a zip has used of the size limits, with the zips inside it."""

    members: int = 0
    size: int = 0

    def spend(self, archive: zipfile.ZipFile) -> None:
        self.members += len(archive.infolist())
        self.size += sum(info.file_size for info in archive.infolist())
        check_size(self.size, MAX_UNPACKED_BYTES, "the unpacked content")
        if self.members > MAX_MEMBERS:
            raise PipelineError(f"the zips hold over {MAX_MEMBERS:,} members in all, which is the limit")


def _is_hidden(parts: tuple[str, ...]) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in parts)


def _worth_reporting(suffix: str, error: Exception) -> bool:
    return suffix.lower() in _DATA_SUFFIXES or not isinstance(error, NotTableError)


def read_as_told(content: bytes, name: str, told: Told) -> Contents:
    provider = provider_of_file(content)
    if provider is INMET and told.station and told.own_gauge and not any(map(is_inmet, sheets := texts(content))):
        if told.held_by and told.held_by != OWN.name:
            raise PipelineError(f"{told.station} is {told.held_by.upper()}'s; give your gauge another code")
        return read_gauge(sheets, told.station, told.wanted)
    try:
        return provider.read(content, name, told.station)
    except PipelineError as error:
        if provider is not INMET or not _may_be_a_gauge(content):
            raise
        raise type(error)(f"{error}. If it is a rain gauge's daily table, give --station, --lat and --lon") from None


def _may_be_a_gauge(content: bytes) -> bool:
    daily_rain = mentions(content, "chuva", "rain", "precip") and not mentions(content, "mensal")
    return daily_rain and not any(map(is_inmet, texts(content)))


def _read(filing: Filing, content: bytes, name: str, told: Told) -> Contents:
    try:
        return read_as_told(content, name, told)
    except PipelineError as error:
        if isinstance(error, NotTableError | NoStationError) or not (pieces := filing.pieces_of(content)):
            raise
        advice = f"it was stored before with this fault, so delete {', '.join(map(str, pieces))}"
        raise PipelineError(f"{error} ({advice})") from None


def _store(filing: Filing, content: bytes, name: str, origin: str, told: Told) -> Iterator[Ingested]:
    content = without_gzip(content)
    contents = _read(filing, content, name, told)
    changed = filing.store(contents, content, name, origin)
    unread, notes = tuple(contents.unread), tuple(contents.notes)
    if contents.sites:
        add_listed_sites(filing.workspace, contents.sites)
        listed = tuple(site.code for site in contents.sites)
        yield Ingested(name, None, len(listed), True, origin, True, unread, notes, listed)
    usable = {rows.site.code for rows in contents.observations if rows.usable}
    usable |= {gauge.site.code for gauge in contents.maxima}
    for code, rows in contents.rows.items():
        yield Ingested(name, code, rows, code in changed, origin, code in usable, unread, notes)


def _ingest_zip(
    filing: Filing, archive: zipfile.ZipFile, label: str, told: Told, budget: _Budget, depth: int
) -> Iterator[Ingested | Failure]:
    if depth > _MAX_NESTING:
        raise PipelineError(f"zips are nested more than {_MAX_NESTING} deep; unpack them first")
    budget.spend(archive)
    superseded = {name for provider in PROVIDERS for name in provider.superseded(archive.infolist())}
    for info in archive.infolist():
        member = PurePosixPath(info.filename.replace("\\", "/"))
        if info.is_dir() or _is_hidden(member.parts) or info.filename in superseded:
            continue
        try:
            content = read_member(archive, info.filename)
            if content.startswith(b"PK") and not is_workbook(inner := open_zip(io.BytesIO(content))):
                yield from _ingest_zip(filing, inner, f"{label}/{member.name}", told, budget, depth + 1)
            else:
                yield from _store(filing, content, member.name, label, told)
        except Exception as error:
            if _worth_reporting(member.suffix, error):
                yield Failure.of(f"{label}/{member.name}", error)


def _ingest_file(filing: Filing, path: Path, told: Told) -> Iterator[Ingested | Failure]:
    with path.open("rb") as file:
        if file.read(2) == b"PK":
            check_size(path.stat().st_size, MAX_ZIP_BYTES, "the zip")
            if not is_workbook(archive := open_zip(file)):
                yield from _ingest_zip(filing, archive, str(path), told, _Budget(), 1)
                return
    yield from _store(filing, read_file(path), path.name, str(path.parent), told)


def _files_in(workspace: Workspace, folder: Path) -> list[Path]:
    own = (workspace.store, workspace.downloads, workspace.results, workspace.reports)
    files = (path for path in folder.rglob("*") if path.is_file() and not _is_hidden(path.relative_to(folder).parts))
    return sorted(path for path in files if not any(path.resolve().is_relative_to(ours.resolve()) for ours in own))


def ingest(workspace: Workspace, paths: list[Path], station: str | Told | None = None) -> Iterator[Ingested | Failure]:
    """Store each file that can be read, and say why for each that cannot. Call it under the workspace's lock."""
    filing, told = Filing(workspace), station if isinstance(station, Told) else Told(station)
    for given in paths:
        found = False
        for path in _files_in(workspace, given) if given.is_dir() else [given]:
            try:
                for outcome in _ingest_file(filing, path, told):
                    found = True
                    yield outcome
            except Exception as error:
                if path == given or _worth_reporting(path.suffix, error):
                    found = True
                    yield Failure(str(path), describe(error).removeprefix(f"{path}: "))
        if not found:
            yield Failure(str(given), "it holds no files of observations")
