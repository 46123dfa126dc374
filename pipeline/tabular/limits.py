"""Limits on what is read. Each is several times the largest real case, which is named beside it."""

import zipfile
from pathlib import Path

from pipeline.errors import PipelineError

MAX_FILE_BYTES = 200_000_000  # 25 years of one station's hours take 25 MB.
MAX_ZIP_BYTES = 2_000_000_000  # A year of the portal takes 120 MB,
MAX_UNPACKED_BYTES = 8_000_000_000  # unpacks to 0.5 GB,
MAX_MEMBERS = 10_000  # and has 600 members.
MAX_OUTLINE_BYTES = 30_000_000  # An outline with 200,000 corners takes 8 MB.


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        figures = [f"{count / 1e6:,.0f} MB" for count in (size, limit)]
        if figures[0] == figures[1]:
            figures = [f"{count:,} bytes" for count in (size, limit)]
        raise PipelineError(f"{what} is {figures[0]}, over the limit of {figures[1]}")


def check_zip(archive: zipfile.ZipFile, unpacked_limit: int = MAX_UNPACKED_BYTES) -> None:
    """Refuse a zip that would unpack to too much. Its directory is enough: zipfile never unpacks more."""
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise PipelineError(f"the zip has {len(members):,} members, over the limit of {MAX_MEMBERS:,}")
    check_size(sum(member.file_size for member in members), unpacked_limit, "the unpacked content")


def read_file(path: Path, limit: int | None = None) -> bytes:
    check_size(path.stat().st_size, limit := limit or MAX_FILE_BYTES, "the file")
    with path.open("rb") as file:
        data = file.read(limit + 1)  # A pipe has no size to check beforehand.
    check_size(len(data), limit, "the file")
    return data
