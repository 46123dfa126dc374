"""What every flow does around its own work: the lock, the workers, the artifact and the final state."""

import io
import sys
import textwrap
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from prefect.artifacts import create_markdown_artifact
from prefect.runtime import deployment

from flows.deployed import lasting_workspace
from flows.progress import say_waiting
from flows.workers import Workers
from pipeline.errors import Failure
from pipeline.files import Workspace
from pipeline.runs.failures import record_failures
from pipeline.runs.outcome import IncompleteError, Outcome, summary_lines
from pipeline.runs.runner import Runner
from pipeline.runs.stages import holding_workspace
from pipeline.runs.summary import conclude
from pipeline.settings import Settings


@dataclass
class _Run:
    """What the outermost flow shares with its subflows, beside its lock."""

    workers: Workers
    # What the subflows have done, for the summary of a run that cannot go on.
    so_far: Outcome = field(default_factory=Outcome)


_run: ContextVar[_Run | None] = ContextVar("run", default=None)


def _publish(outcome: Outcome) -> None:
    summary = "\n".join(summary_lines(outcome, most=None))
    # Indented as code, so that text from files cannot become Markdown.
    create_markdown_artifact(textwrap.indent(summary, "    "), key="inmet-extremes-summary")
    if deployment.id:  # A scheduled run has no command to print for it.
        if isinstance(sys.stdout, io.TextIOWrapper):  # Prefect reads it as UTF-8, whatever the system's code page.
            sys.stdout.reconfigure(encoding="utf-8", errors="replace")
        print("\n".join(summary_lines(outcome)), flush=True)


def _outermost(workspace: Workspace, settings: Settings, work: Callable[[Runner], Outcome]) -> Outcome:
    with ExitStack() as stack:
        run = _Run(Workers(stack, workspace, settings.execution))
        stack.callback(_run.reset, _run.set(run))
        try:
            stack.enter_context(holding_workspace(workspace, say_waiting))
            outcome = work(run.workers)
        except Exception as error:
            failure = Failure.of("run", error)
            record_failures(workspace, [failure] if deployment.id else ())  # A typing mistake is not for the index.
            _publish(conclude(workspace, settings, run.so_far + Outcome(failures=(failure,))))
            raise
        return conclude(workspace, settings, outcome)


def run_in_flow(
    root: Path, settings: Settings, work: Callable[[Workspace, Runner], Outcome], study: str = ""
) -> Outcome:
    """Do a flow's work under the lock. If any part fails, `IncompleteError` marks the flow run as Failed."""
    workspace = Workspace(lasting_workspace(root), study)
    if run := _run.get():
        outcome = work(workspace, run.workers)
        run.so_far += outcome
    else:
        _publish(outcome := _outermost(Workspace(workspace.root), settings, partial(work, workspace)))
    if outcome.failures:
        raise IncompleteError(outcome)
    return outcome


def outcome_despite_failures(subflow: Callable[[], Outcome]) -> Outcome:
    """Run a subflow and return its outcome even if part of it failed, so that the next one can go on."""
    try:
        return subflow()
    except IncompleteError as error:
        return error.outcome
