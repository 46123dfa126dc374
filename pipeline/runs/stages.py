"""The stages of a run, with no Prefect. Each takes the settings and a workspace, and returns an `Outcome`.

A stage goes on past a bad year or station, and lists it among the outcome's failures. Call them while holding the
workspace, as `run` does. The steps that they update are in `pipeline.runs.graph`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace, locked, remove_unfinished
from pipeline.runs.analysis_stage import analyse
from pipeline.runs.failures import record_failures
from pipeline.runs.index import write_index
from pipeline.runs.outcome import Outcome
from pipeline.runs.refresh_stage import refresh
from pipeline.runs.report_stage import report
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.runs.summary import conclude
from pipeline.settings import Settings

__all__ = ["analyse", "holding_workspace", "refresh", "report", "run"]


@contextmanager
def holding_workspace(workspace: Workspace, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Lock the workspace and clear what a killed run left. However the block ends, the index is then updated."""
    with locked(workspace, on_wait):
        remove_unfinished(workspace)
        try:
            record_failures(workspace, (), retried=["run"])
            yield
        finally:
            with suppress(PipelineError, OSError):
                write_index(workspace)


def run(settings: Settings, workspace: Workspace, runner: Runner = IN_ORDER, *, offline: bool = False) -> Outcome:
    """Refresh, analyse and report; then notify, and write summary.json."""
    with holding_workspace(workspace):
        outcome = Outcome()
        try:
            outcome += Outcome() if offline else refresh(settings, workspace, runner, neighbours=True)
            outcome += analyse(settings, workspace, runner)
            outcome += report(settings, workspace, runner)
        except Exception as error:
            conclude(workspace, settings, outcome + Outcome(failures=(Failure.of("run", error),)))
            raise
        return conclude(workspace, settings, outcome)
