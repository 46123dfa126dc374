"""Failures that no later run has cleared, for the index to show."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.runs import cache

_FOLDER = "overview"


@dataclass(frozen=True)
class _Failures:
    open: tuple[Failure, ...]


def open_failures(workspace: Workspace) -> tuple[Failure, ...]:
    held = cache.load(workspace, _FOLDER, _Failures)
    return held.open if held else ()


def record_failures(workspace: Workspace, failures: Iterable[Failure], retried: Collection[str] = ()) -> None:
    """Add these, and forget the earlier ones of the subjects that were just tried again."""
    before = open_failures(workspace)
    now = tuple(dict.fromkeys([*(failure for failure in before if failure.subject not in retried), *failures]))
    if now != before:
        with suppress(PipelineError):  # On a full disk the summary and the exit code still tell.
            cache.save(workspace, _FOLDER, "", _Failures(now))
