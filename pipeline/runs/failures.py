"""Failures that no later run has cleared, for the index to show."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.runs.step import Stored


@dataclass(frozen=True)
class _Failures:
    open: tuple[Failure, ...]


def open_failures(workspace: Workspace) -> tuple[Failure, ...]:
    held = Stored(workspace, "overview").load(_Failures)
    return held.open if held else ()


def record_failures(workspace: Workspace, failures: Iterable[Failure], retried: Collection[str] = ()) -> None:
    """Store these failures, and clear the earlier ones of the subjects that were `retried`."""
    before = open_failures(workspace)
    now = tuple(dict.fromkeys([*(failure for failure in before if failure.subject not in retried), *failures]))
    if now != before:
        with suppress(PipelineError):  # On a full disk, the summary and the exit code still report them.
            Stored(workspace, "overview", "").save(_Failures(now))
