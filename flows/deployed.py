"""Runs that a deployment starts: finding their workspace, and reporting one that crashed."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace, locked
from pipeline.runs.failures import record_failures
from pipeline.runs.index import write_index
from pipeline.runs.outcome import Outcome, failure_lines
from pipeline.runs.summary import conclude
from pipeline.settings import Settings

# Set by `serve`, which watches its runs itself.
WATCHED = "INMET_EXTREMES_WATCHED"
# As the process worker names it.
_WORKERS_FOLDER = "tmp????????prefect"


def lasting_workspace(given: Path) -> Path:
    """Resolve the workspace. In a worker's temporary folder, a relative path counts from ~/inmet-extremes."""
    if (given := given.expanduser()).is_absolute():
        return given.resolve()
    temporary, here = Path(tempfile.gettempdir()).resolve(), Path.cwd().resolve()
    is_temporary = any(folder.parent == temporary and folder.match(_WORKERS_FOLDER) for folder in (here, *here.parents))
    return ((Path.home() / "inmet-extremes" if is_temporary else here) / given).resolve()


def crash_failure(run: FlowRun, state: State | None) -> Failure:
    cause = " ".join(((state and state.message) or "").split()) or "Prefect gives no cause."
    when = f" at {state.timestamp:%Y-%m-%d %H:%M} UTC" if state else ""
    return Failure("run", f"the scheduled run {run.name} crashed{when}. {cause}")


def say(failure: Failure) -> None:
    print(*failure_lines([failure]), file=sys.stderr, flush=True)


def show_in_index(workspace: Workspace, settings: Settings, failure: Failure) -> None:
    """Show the failure in the index and summary.json until the next run, and notify. Call it under the lock."""
    record_failures(workspace, [failure], retried=["run"])
    conclude(workspace, settings, Outcome(failures=(failure,)))
    with suppress(PipelineError, OSError):  # The failure has already been printed.
        write_index(workspace, None if (workspace.reports / "index.html").exists() else settings.report)


def report_crash(flow: Flow, flow_run: FlowRun, state: State) -> None:
    """The flows' `on_crashed` hook, which a worker calls once the run's process is dead."""
    if not flow_run.deployment_id or WATCHED in os.environ:
        return
    say(failure := crash_failure(flow_run, state))
    workspace = Workspace(lasting_workspace(Path(flow_run.parameters.get("workspace", "."))))
    with locked(workspace):
        show_in_index(workspace, Settings.model_validate(flow_run.parameters.get("settings", {})), failure)
