"""Runs of `serve` that end without a word of their own."""

import pytest
import requests

from flows import watch
from pipeline.runs.failures import open_failures
from pipeline.settings import Settings
from tests.support.commands import wait_for

pytestmark = pytest.mark.slow


def test_only_runs_that_nobody_has_heard_of_are_reported(workspace, prefect_url, monkeypatch, capsys):
    def post(path, **body):
        return requests.post(f"{prefect_url}/{path}", json=body, timeout=60).json()

    def run(name, state):
        return post(f"deployments/{deployment}/create_flow_run", name=name, state={"type": state, "message": "Why."})

    def shown(name):
        return any(name in failure.message for failure in open_failures(workspace))

    monkeypatch.setattr(watch, "_POLL_SECONDS", 0.2)
    deployment = post("deployments/", name="watched", flow_id=post("flows/", name="watched")["id"])["id"]
    run("long-ago", "CRASHED")
    run("power-cut", "RUNNING")
    with watch.watching(deployment, workspace, Settings()):
        wait_for(lambda: shown("power-cut"))
        summarised = run("summarised", "RUNNING")["id"]
        post("artifacts/", flow_run_id=summarised, type="markdown", data="Failed: 2020")
        post(f"flow_runs/{summarised}/set_state", state={"type": "FAILED"}, force=True)
        run("never-began", "FAILED")
        wait_for(lambda: shown("never-began"))
    told = [line.split()[5] for line in capsys.readouterr().err.splitlines() if line.startswith("Failed: run")]
    assert told == ["power-cut", "never-began"]
