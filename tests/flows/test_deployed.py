"""The deployment of docs/operation.md, under a process worker."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from uuid import uuid4

import pytest
import requests

import flows
from tests.support.data import year_zip

pytestmark = pytest.mark.slow
MANUAL = (Path(__file__).parents[2] / "docs/operation.md").read_text(encoding="utf-8")


def test_the_documented_deployment_runs_with_few_settings_and_keeps_its_results(tmp_path, prefect_url):
    (tmp_path / "zips").mkdir()
    (tmp_path / "zips/2020.zip").write_bytes(year_zip(2020))
    (project := tmp_path / "project").mkdir()
    recipe = re.search(r"```yaml\n(.*?)```", MANUAL, re.S)[1].replace("      workspace: /srv/inmet\n", "")
    recipe = recipe.replace("settings: {", f"settings: {{source: {json.dumps(str(tmp_path / 'zips'))}, ")
    assert "zips" in recipe and "workspace" not in recipe
    (project / "prefect.yaml").write_text(recipe, encoding="utf-8")

    def prefect(line):
        env = os.environ | {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path), "PREFECT_HOME": str(tmp_path)}
        command = [sys.executable, "-m", *shlex.split(line)]
        done = subprocess.run(command, cwd=project, env=env, capture_output=True, text=True, timeout=400)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    create_pool, deploy, start_worker = re.findall(r"^prefect .*", MANUAL, re.M)
    prefect(create_pool)
    prefect(deploy)
    deployment = requests.get(f"{prefect_url}/deployments/name/inmet-extremes-run/daily", timeout=60).json()
    create_run = f"{prefect_url}/deployments/{deployment['id']}/create_flow_run"
    misspelt = requests.post(create_run, json={"parameters": {"settings": {"selct": {}}}}, timeout=60)
    assert "selct" in misspelt.json()["detail"]
    # With no pull step, the worker starts the run in a temporary folder.
    requests.patch(f"{prefect_url}/deployments/{deployment['id']}", json={"pull_steps": []}, timeout=60)
    run = requests.post(create_run, json={"state": {"type": "SCHEDULED"}}, timeout=60).json()

    printed = prefect(f"{start_worker} --run-once")
    assert requests.get(f"{prefect_url}/flow_runs/{run['id']}", timeout=60).json()["state_type"] == "COMPLETED", printed
    assert "60 new days" in printed
    assert (tmp_path / "inmet-extremes/reports/stations/Z001.html").is_file()


def test_the_hook_of_a_crashed_run_tells_the_workers_terminal_and_the_index(tmp_path, capsys):
    from prefect.client.schemas.objects import FlowRun
    from prefect.states import Crashed

    parameters = {"settings": {"report": {"language": "pt"}}, "workspace": str(tmp_path)}
    run = FlowRun(flow_id=uuid4(), deployment_id=uuid4(), name="nightly", parameters=parameters)
    (hook,) = flows.run.on_crashed_hooks
    hook(flows.run, run, Crashed(message="Process exited with status code: -9."))
    page = (tmp_path / "reports/index.html").read_text(encoding="utf-8")
    assert 'lang="pt' in page
    for text in (page, capsys.readouterr().err):
        assert re.search("nightly crashed at .* status code: -9", text)
