"""Results on disk. Each file starts with the key of what it was computed from, so none can be stale."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pipeline.files import Workspace, write_file
from pipeline.serialise import from_json, to_json

_T = TypeVar("_T")


def _path(workspace: Workspace, code: str, kind: type) -> Path:
    return workspace.results / code / f"{kind.__name__}.cache"


def key_of(workspace: Workspace, code: str, kind: type) -> str | None:
    try:
        with _path(workspace, code, kind).open("rb") as file:
            return file.readline(100).decode("ascii", "replace").strip()
    except OSError:
        return None


def load(workspace: Workspace, code: str, kind: type[_T], key: str | None = None) -> _T | None:
    """None if the result is missing or for another key. A damaged one is deleted, to be computed again."""
    path = _path(workspace, code, kind)
    try:
        head, _, body = path.read_bytes().partition(b"\n")
        return from_json(kind, body) if key in (None, head.decode("ascii")) else None
    except OSError:
        return None
    except ValueError:
        path.unlink(missing_ok=True)
        return None


def save(workspace: Workspace, code: str, key: str, result: object) -> None:
    write_file(_path(workspace, code, type(result)), key.encode() + b"\n" + to_json(result))


def cached(workspace: Workspace, code: str, kind: type[_T], key: str, compute: Callable[[], _T]) -> _T:
    if (result := load(workspace, code, kind, key)) is None:
        save(workspace, code, key, result := compute())
    return result
