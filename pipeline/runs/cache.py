"""Results on disk. Each file starts with the key of what it was computed from, and with a checksum of itself."""

import zlib
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from pipeline.files import Workspace, write_file
from pipeline.serialise import digest, from_json, to_json

_T = TypeVar("_T")
_LONGEST_HEAD = 200


def _path(workspace: Workspace, folder: str, kind: type | str) -> Path:
    return workspace.results / folder / f"{kind if isinstance(kind, str) else kind.__name__}.cache"


def _head(key: str, body: bytes) -> bytes:
    return f"{key} {len(body)} {zlib.crc32(body)}\n".encode()


def key_of(workspace: Workspace, folder: str, kind: type | str) -> str | None:
    """None for a result that is missing or cut short. Only its first line is read."""
    path = _path(workspace, folder, kind)
    try:
        with path.open("rb") as file:
            head = file.readline(_LONGEST_HEAD)
        key, size, _ = head.decode("ascii").split(" ")
        return key if path.stat().st_size == len(head) + int(size) else None
    except (OSError, ValueError):
        return None


def load_bytes(workspace: Workspace, folder: str, kind: type | str, key: str | None = None) -> bytes | None:
    """None if the result is missing or for another key. A damaged one is deleted, to be computed again."""
    path = _path(workspace, folder, kind)
    try:
        with path.open("rb") as file:
            head = file.readline(_LONGEST_HEAD)
            held = head.partition(b" ")[0].decode("ascii", "replace")
            if key not in (None, held):
                return None
            body = file.read()
    except OSError:
        return None
    if head == _head(held, body):
        return body
    with suppress(OSError):
        path.unlink()
    return None


def save_bytes(workspace: Workspace, folder: str, kind: type | str, key: str, body: bytes) -> None:
    write_file(_path(workspace, folder, kind), _head(key, body) + body)


def is_current(workspace: Workspace, folder: str, kind: type | str, key: str) -> bool:
    """Whether the result is for this key, and whole to its last byte."""
    return load_bytes(workspace, folder, kind, key) is not None


def load(workspace: Workspace, folder: str, kind: type[_T], key: str | None = None) -> _T | None:
    try:
        return None if (body := load_bytes(workspace, folder, kind, key)) is None else from_json(kind, body)
    except ValueError:  # Written by code whose records had other fields.
        return None


def salvage(workspace: Workspace, folder: str, kind: type[_T]) -> _T | None:
    """Whatever its first line says, which differs between versions. Only for a record that holds no results."""
    with suppress(OSError, ValueError):
        return from_json(kind, _path(workspace, folder, kind).read_bytes().partition(b"\n")[2])
    return None


def vouching(key: str, *files: Path) -> str:
    """A key that also changes if one of these files is lost, cut short or saved over."""
    return digest(key, [path.stat().st_size if path.exists() else None for path in files])


def save(workspace: Workspace, folder: str, key: str, result: object) -> None:
    save_bytes(workspace, folder, type(result), key, to_json(result))
