"""Watching the runs of `serve`. Prefect's hooks miss a run that could not start, or that died with the machine."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Crashed

from flows.deployed import crash_failure, say, show_in_index
from pipeline.errors import PipelineError
from pipeline.files import Workspace, locked
from pipeline.settings import Settings

_POLL_SECONDS = 5
# Far more than can end between two polls.
_LATEST = 20


def _latest(client: SyncPrefectClient, deployment: UUID, *states: str) -> list[FlowRun]:
    query = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": states}}}
    order = FlowRunSort.EXPECTED_START_TIME_DESC
    return client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(query), sort=order, limit=_LATEST)


def _has_summary(client: SyncPrefectClient, run: FlowRun) -> bool:
    query = ArtifactFilter.model_validate({"flow_run_id": {"any_": [run.id]}})
    return bool(client.read_artifacts(artifact_filter=query, limit=1))


def _report(client: SyncPrefectClient, run: FlowRun, workspace: Workspace, settings: Settings) -> None:
    assert run.deployment_id and run.state
    say(failure := crash_failure(run, run.state))
    with suppress(PipelineError, OSError), locked(workspace):
        completed = _latest(client, run.deployment_id, "COMPLETED")
        if not any(later.state and later.state.timestamp > run.state.timestamp for later in completed):
            show_in_index(workspace, settings, failure)


@contextmanager
def watching(deployment: UUID, workspace: Workspace, settings: Settings) -> Iterator[None]:
    """Report each run that fails without a summary of its own, in the terminal and in the index."""
    stop = threading.Event()
    with get_client(sync_client=True) as client:
        seen = {run.id for run in _latest(client, deployment, "CRASHED", "FAILED")}
        for run in _latest(client, deployment, "PENDING", "RUNNING"):
            client.set_flow_run_state(
                run.id, Crashed(message="It was under way when `serve` last stopped."), force=True
            )

    def look(client: SyncPrefectClient) -> None:
        for run in reversed(_latest(client, deployment, "CRASHED", "FAILED")):
            if run.id not in seen and (run.state_type == "CRASHED" or not _has_summary(client, run)):
                _report(client, run, workspace, settings)
            seen.add(run.id)

    def watch() -> None:
        with get_client(sync_client=True) as client:
            while not stop.wait(_POLL_SECONDS):
                with suppress(httpx.HTTPError):  # The user's server may be restarting.
                    look(client)

    threading.Thread(target=copy_context().run, args=(watch,), daemon=True).start()
    try:
        yield
    finally:
        stop.set()
