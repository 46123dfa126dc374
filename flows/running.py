"""What every flow does around its own work: the lock, the workers, the artifact and the final state."""

import textwrap
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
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
from pipeline.settings import Settings

# Set by the outermost flow, whose subflows share its lock and its workers.
_workers: ContextVar[Workers | None] = ContextVar("workers", default=None)


def _publish(outcome: Outcome) -> None:
    summary = "\n".join(summary_lines(outcome, most=None))
    # Indented as code, so that text from files cannot become Markdown.
    create_markdown_artifact(textwrap.indent(summary, "    "), key="inmet-extremes-summary")
    if deployment.id:  # A scheduled run has no command to print for it.
        print("\n".join(summary_lines(outcome)), flush=True)


@contextmanager
def _outermost(workspace: Workspace, settings: Settings) -> Iterator[Workers]:
    with holding_workspace(workspace, say_waiting), ExitStack() as stack:
        workers = Workers(stack, workspace, settings.execution)
        stack.callback(_workers.reset, _workers.set(workers))
        try:
            yield workers
        except Exception as error:
            failure = Failure.of("run", error)
            record_failures(workspace, [failure] if deployment.id else ())  # A typing mistake is not for the index.
            _publish(Outcome(failures=(failure,)))
            raise


def run_in_flow(
    root: Path, settings: Settings, work: Callable[[Workspace, Runner], Outcome], study: str = ""
) -> Outcome:
    """Do a flow's work under the lock. If any part fails, `IncompleteError` marks the flow run as Failed."""
    workspace = Workspace(lasting_workspace(root), study)
    if workers := _workers.get():
        outcome = work(workspace, workers)
    else:
        with _outermost(Workspace(workspace.root), settings) as workers:
            outcome = work(workspace, workers)
        _publish(outcome)
    if outcome.failures:
        raise IncompleteError(outcome)
    return outcome


def outcome_despite_failures(subflow: Callable[[], Outcome]) -> Outcome:
    """Run a subflow and return its outcome even if part of it failed, so that the next one can go on."""
    try:
        return subflow()
    except IncompleteError as error:
        return error.outcome
