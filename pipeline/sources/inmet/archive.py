"""Zips of station files."""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from pipeline.errors import PipelineError
from pipeline.settings import STATION_CODE
from pipeline.tabular.limits import MAX_FILE_BYTES, check_size, check_zip

_PORTAL_NAME = re.compile(
    rf"(?:^|[/\\])INMET_[A-Z]{{1,2}}_([A-Z]{{2}})_({STATION_CODE})_(.*)_\d\d-\d\d-\d{{4}}_A_(\d\d)-(\d\d)-(\d{{4}})\.CSV$",
    re.I | re.A,
)


class DamagedError(PipelineError):
    """The bytes are not the zip that they should be. Fetching them again may help."""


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


def portal_member(info: zipfile.ZipInfo) -> Member | None:
    match = _PORTAL_NAME.search(info.filename)
    if not match:
        return None
    state, code, name, day, month, year = match.groups()
    last_day = f"{year}-{month}-{day}"
    return Member(
        info.filename, code.upper(), state.upper(), name, last_day, info.CRC, info.file_size, info.compress_size
    )


def latest_members(infos: Iterable[zipfile.ZipInfo]) -> dict[str, Member]:
    """One file for each station. Where there are two, the later one replaces the earlier whole."""
    members = filter(None, map(portal_member, sorted(infos, key=lambda info: info.date_time)))
    return {member.code: member for member in sorted(members, key=lambda member: member.last_day)}


@contextmanager
def _zip_errors() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError) as error:
        raise DamagedError(f"the zip is damaged or incomplete ({error})") from None
    except (RuntimeError, NotImplementedError):
        raise PipelineError("the zip is encrypted or uses an unusual compression; unpack it first") from None


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    with _zip_errors():
        archive = zipfile.ZipFile(file)
    check_zip(archive)
    return archive


def read_member(archive: zipfile.ZipFile, path: str) -> bytes:
    """The member's content, checked against its CRC."""
    with _zip_errors():
        size = archive.getinfo(path).file_size
        check_size(size, MAX_FILE_BYTES, "the unpacked file")
        with archive.open(path) as member:
            return member.read(size + 1)  # An unlimited read would inflate everything before checking the size.
