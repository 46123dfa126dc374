"""One year's zip, at the portal, at another base URL or in a folder."""

import hashlib
import re
import zipfile
import zlib
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import PipelineError
from pipeline.settings import STATION_CODE, Network, is_url
from pipeline.sources.http import Client, RangeIgnoredError, RemoteFile, ReplacedError, Version
from pipeline.sources.inmet.sites import provider_of
from pipeline.sources.zips import DamagedError, open_zip, read_member
from pipeline.store.observations import Site
from pipeline.tabular.limits import MAX_ZIP_BYTES, check_size

FIRST_YEAR = 2000
# Room for a member's local header beyond its name, so that one request brings header and content.
_HEADER_ALLOWANCE = 256
# Holds the eight lines that describe the station in every era, even with a long name.
_HEAD_BYTES = 320
_TAIL_BYTES = 1024
# Past this many members, and half of the bytes, one download is kinder to the portal than many ranges.
_MANY_MEMBERS = 20
_PORTAL_NAME = re.compile(
    rf"(?:^|[/\\])INMET_[A-Z]{{1,2}}_([A-Z]{{2}})_({STATION_CODE})_(.*)_\d\d-\d\d-\d{{4}}_A_(\d\d)-(\d\d)-(\d{{4}})\.CSV$",
    re.I | re.A,
)


@dataclass(frozen=True)
class Member:
    """A station's file in a yearly zip, as the zip's directory describes it."""

    path: str
    code: str
    state: str
    name: str
    last_day: str
    crc: int
    size: int
    packed_size: int

    @property
    def edition(self) -> str:
        return f"{self.crc:08x}-{self.size}"

    @property
    def site(self) -> Site:
        return Site(self.code, self.name, self.state, provider=provider_of(self.name))


def _member(info: zipfile.ZipInfo) -> Member | None:
    match = _PORTAL_NAME.search(info.filename)
    if not match:
        return None
    state, code, name, day, month, year = match.groups()
    last_day = f"{year}-{month}-{day}"
    return Member(
        info.filename, code.upper(), state.upper(), name, last_day, info.CRC, info.file_size, info.compress_size
    )


def _in_order(infos: list[zipfile.ZipInfo]) -> list[Member]:
    """The stations' files, each after those that it replaces."""
    members = filter(None, map(_member, sorted(infos, key=lambda info: info.date_time)))
    return sorted(members, key=lambda member: member.last_day)


def superseded(infos: list[zipfile.ZipInfo]) -> set[str]:
    """The portal's files of a zip that also holds a later one for the same station and year."""
    members = _in_order(infos)
    latest = {(member.code, member.last_day[:4]): member.path for member in members}
    return {member.path for member in members} - {*latest.values()}


def folder_years(source: str) -> list[int]:
    folder = Path(source)
    if not folder.is_dir():
        raise PipelineError(f"the source {source} is not a folder or a URL; check --source, or use `ingest` for a file")
    years = sorted(int(path.stem) for path in folder.glob("[12][0-9][0-9][0-9].zip"))
    if not years:
        raise PipelineError(f"{source} holds no YYYY.zip files; check --source, or use `ingest` for other files")
    return years


class YearZip(ExitStack):
    """Reads a year's members by HTTP ranges where it can, or else downloads the whole zip, resuming any part of it."""

    def __init__(self, source: str, year: int, network: Network, downloads: Path) -> None:
        super().__init__()
        self._remote = is_url(source)
        self.location = f"{source.rstrip('/')}/{year}.zip" if self._remote else str(Path(source) / f"{year}.zip")
        self._year, self._downloads = year, downloads
        self._client = Client(network)
        self.callback(self._client.close)
        self._ranged: RemoteFile | None = None
        self._archive: zipfile.ZipFile | None = None

    def probe(self) -> Version | None:
        """The zip's present version, or None if the source has no such year."""
        if self._remote:
            version = self._client.probe(self.location)
        else:
            status = Path(self.location).stat() if Path(self.location).exists() else None
            # Unlike the time of modification, the time of change cannot be set back by a copy.
            version = Version(status.st_size, f"{status.st_mtime_ns} {status.st_ctime_ns}") if status else None
        check_size((version and version.size) or 0, MAX_ZIP_BYTES, "the zip")
        return version

    def members(self, version: Version) -> dict[str, Member]:
        members = {member.code: member for member in _in_order(self._open(version, whole=False).infolist())}
        if not members:
            raise PipelineError("the zip holds no station files named as on the portal; `ingest` reads other zips")
        return members

    def prepare(self, version: Version, wanted: list[Member]) -> None:
        """Open the zip for reading these members: by ranges, or by one download if they are most of it."""
        share = sum(member.packed_size for member in wanted) / (version.size or 1)
        self._open(version, whole=len(wanted) > _MANY_MEMBERS and share > 0.5)

    def read(self, version: Version, member: Member) -> bytes:
        return read_member(self._prefetched(version, member, member.packed_size), member.path)

    def head(self, version: Version, member: Member) -> bytes:
        """The member's first bytes, from one small request. No CRC covers them, and the last line may be cut."""
        try:
            archive = self._prefetched(version, member, _HEAD_BYTES)
        except ReplacedError:  # Perhaps only by another backend's copy, which the client accepts the second time.
            archive = self._prefetched(version, member, _HEAD_BYTES)
        try:
            with archive.open(member.path) as file:
                file.MIN_READ_SIZE = 1  # type: ignore[attr-defined]  # zipfile would ask for 4 kB at a time.
                return file.read(_HEAD_BYTES)
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, RuntimeError) as error:
            raise DamagedError(f"the start of {member.path} cannot be read ({error})") from None

    def _prefetched(self, version: Version, member: Member, packed_bytes: int) -> zipfile.ZipFile:
        """The open zip, after one request for the member's first `packed_bytes`."""
        archive = self._open(version, whole=False)
        if self._ranged and member.path in archive.NameToInfo:
            length = packed_bytes + len(member.path.encode()) + _HEADER_ALLOWANCE
            try:
                self._ranged.prefetch(archive.getinfo(member.path).header_offset, length)
            except RangeIgnoredError:
                archive = self._open(version, whole=True)
        return archive

    def discard_download(self) -> None:
        """Close the zip and delete any copy of it."""
        self.close()
        self._archive = self._ranged = None
        for path in self._downloads.glob(f"{self._year}-*"):
            path.unlink(missing_ok=True)

    def _open(self, version: Version, whole: bool) -> zipfile.ZipFile:
        if self._archive and not (whole and self._ranged):
            return self._archive
        path = Path(self.location)
        if self._remote:
            # The name carries the version, so that a part of another edition is never continued.
            edition = (self.location, version.size, version.modified or version.etag)
            digest = hashlib.sha256(repr(edition).encode()).hexdigest()[:16]
            path = self._downloads / f"{self._year}-{digest}.zip"
            if not whole and version.size and not path.exists():
                try:
                    ranged = RemoteFile(self._client, self.location, version)
                    ranged.prefetch(max(0, version.size - _TAIL_BYTES), _TAIL_BYTES)
                    self._archive, self._ranged = open_zip(ranged), ranged  # type: ignore[arg-type]
                    return self._archive
                except RangeIgnoredError:
                    pass
            if not path.exists():
                self._client.download(self.location, version, path)
        self._archive, self._ranged = open_zip(self.enter_context(path.open("rb"))), None
        return self._archive
