"""The workspace's folders, and writing to them safely."""

import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from pipeline.errors import PipelineError

_UNFINISHED = ".unfinished"
_LOCK_WAIT_SECONDS = 3600
# The pauses between tries of a file that another program holds, 3 s in all.
BLOCKED_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


@dataclass(frozen=True)
class Workspace:
    root: Path
    # A study keeps its results and pages apart, so that its settings never overwrite the ordinary reports.
    study: str = ""

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def store(self) -> Path:
        return self.data / "store"

    @property
    def downloads(self) -> Path:
        return self.data / "downloads"

    @property
    def results(self) -> Path:
        return self.data / "results" / self.study

    @property
    def reports(self) -> Path:
        return self.root / "reports" / self.study


def replace_file(new: Path, path: Path) -> None:
    """Put `new` in the place of `path`. Windows refuses while a reader or a virus scanner has either open."""
    for pause in BLOCKED_PAUSES:
        with suppress(PermissionError):
            new.replace(path)
            return
        time.sleep(pause)
    new.replace(path)


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` in one step if the block succeeds.

    `durable` also waits for the disk, for files that could not simply be computed again after a power cut.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}{_UNFINISHED}")
    try:
        yield scratch
        if durable:
            with scratch.open("r+b") as file:
                os.fsync(file.fileno())
        replace_file(scratch, path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        advice = "close it if it is open in another program, and check the free space and permissions"
        raise PipelineError(f"cannot write {path}: {cause}; {advice}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_file(path: Path, content: str | bytes, *, durable: bool = False) -> None:
    with replacing(path, durable=durable) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def holding(path: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Hold a lock file. The operating system frees it if its holder dies."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, is_singleton=True)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        on_wait()
        try:
            lock.acquire(timeout=_LOCK_WAIT_SECONDS)
        except Timeout:
            raise PipelineError(f"another run has held {path} for an hour: let it finish, or stop it") from None
    try:
        yield
    finally:
        lock.release()


def locked(workspace: Workspace, on_wait: Callable[[], None] = lambda: None) -> AbstractContextManager[None]:
    """Hold the lock that lets one process at a time write to the workspace. The same thread may enter again."""
    return holding(workspace.data / "workspace.lock", on_wait)


def remove_unfinished(workspace: Workspace) -> None:
    """Delete the scratch files of a run that was killed. Call it under the lock."""
    for folder in (workspace.store, workspace.results, workspace.reports):
        for path in folder.rglob(f".*{_UNFINISHED}"):
            with suppress(OSError):  # One that a virus scanner holds goes in a later run.
                path.unlink()
