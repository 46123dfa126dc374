"""What every flow does around its own work: the lock, the workers, the artifact and the final state."""

import textwrap
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

from prefect.artifacts import create_markdown_artifact
from prefect.runtime import deployment

from flows.progress import say_waiting
from flows.workers import Workers, shared_workers
from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace, locked, remove_unfinished
from pipeline.report.overview import write_index
from pipeline.runs.failures import record_failures
from pipeline.runs.outcome import IncompleteError, Outcome, summary_lines
from pipeline.settings import Settings

_nested: ContextVar[bool] = ContextVar("nested", default=False)


def _publish(outcome: Outcome) -> None:
    summary = "\n".join(summary_lines(outcome, most=None))
    # Indented as code, so that text from files cannot become Markdown.
    create_markdown_artifact(textwrap.indent(summary, "    "), key="inmet-extremes-summary")
    if deployment.id:  # A scheduled run has no command to print for it.
        print("\n".join(summary_lines(outcome)), flush=True)


def _outermost(workspace: Workspace, work: Callable[[], Outcome]) -> Outcome:
    token = _nested.set(True)
    try:
        remove_unfinished(workspace)
        record_failures(workspace, (), retried=["run"])
        outcome = work()
    except Exception as error:
        failure = Failure.of("run", error)
        record_failures(workspace, [failure] if deployment.id else ())  # A typing mistake is not for the index.
        _publish(Outcome(failures=(failure,)))
        raise
    finally:
        _nested.reset(token)
        with suppress(PipelineError, OSError):  # Whatever stopped the run, the index shows what is known of it.
            write_index(workspace)
    _publish(outcome)
    return outcome


def conduct(root: Path, settings: Settings, work: Callable[[Workspace, Workers], Outcome], study: str = "") -> Outcome:
    """Raises `IncompleteError` if any part failed, which also makes the flow run Failed."""
    workspace = Workspace(root.resolve(), study)
    with locked(workspace, say_waiting), shared_workers(workspace, settings.execution) as workers:
        if _nested.get():
            outcome = work(workspace, workers)
        else:
            outcome = _outermost(Workspace(workspace.root), lambda: work(workspace, workers))
    if outcome.failures:
        raise IncompleteError(outcome)
    return outcome


def regardless(subflow: Callable[[], Outcome]) -> Outcome:
    """The subflow's outcome even if part of it failed, so that the next one can go on with the rest."""
    try:
        return subflow()
    except IncompleteError as error:
        return error.outcome
