"""Opening zips within the size limits, with a clear error for a damaged one."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from pipeline.errors import PipelineError
from pipeline.tabular.grid import listing
from pipeline.tabular.limits import MAX_FILE_BYTES, check_size, check_zip
from pipeline.tabular.workbooks import is_workbook


class DamagedError(PipelineError):
    """The bytes are not the zip that they should be. Fetching them again may help."""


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


def only_file(content: bytes) -> bytes:
    """The one file in a zip, a zip of a zip, or a gzip. Any other content is given back as it is."""
    for _ in range(2):
        if not content.startswith(b"PK\x03\x04") or is_workbook(archive := open_zip(io.BytesIO(content))):
            break
        names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.[^./]|__MACOSX)", name)]
        if len(names) != 1:
            raise PipelineError(f"the zip holds {len(names)} files ({listing(names)}); unpack it and give one")
        content = read_member(archive, names[0])
    return without_gzip(content)


def without_gzip(content: bytes) -> bytes:
    """The content unpacked, if it is gzipped."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise DamagedError(f"the gzip is damaged or incomplete ({error})") from None
    if len(content) > MAX_FILE_BYTES:
        raise PipelineError(f"it unpacks to over {MAX_FILE_BYTES / 1e6:,.0f} MB, which is the limit")
    return content
