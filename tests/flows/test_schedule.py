"""One `serve`, in a folder with a `flows` package of someone else's and with a password, serves these tests in turn."""

import sqlite3
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from subprocess import Popen

import psutil
import pytest
import requests

from tests.support.commands import finish, start, wait_for
from tests.support.data import hours, store, year_zip
from tests.support.inbox import SECRET, Inbox, inbox
from tests.support.portal import Portal

pytestmark = pytest.mark.slow
LOGIN = ("someone", "a test password")


@dataclass
class Serving:
    folder: Path
    portal: Portal
    process: Popen
    url: str
    box: Inbox

    def post(self, path, **body):
        assert self.process.poll() is None
        # SQLite answers 503 while the server's own services write. Prefect's client tries again, and so do we.
        for _ in range(30):
            if (answer := requests.post(f"{self.url}/{path}", json=body, auth=LOGIN, timeout=60)).status_code != 503:
                break
            time.sleep(1)
        answer.raise_for_status()
        return answer.json()

    def page(self, name):
        path = self.folder / "reports" / name
        return path.read_text(encoding="utf-8") if path.exists() else ""


@pytest.fixture(scope="module")
def serving(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serving")
    (folder / "flows").mkdir()
    (folder / "flows/__init__.py").touch()
    variables = {
        "PREFECT_SERVER_API_AUTH_STRING": ":".join(LOGIN),
        "PREFECT_SERVER_SERVICES_DB_VACUUM_LOOP_SECONDS": "5",
        "PREFECT_RUNNER_POLL_FREQUENCY": "2",
    }
    with Portal({"2020.zip": year_zip(2020, days=20)}) as portal, inbox() as box:
        options = ["--cron", "* * * * * */10", "--source", portal.url, "--years", "2020", "--variable", "rain"]
        options += ["--notify", box.url]
        # As from the installed script, which does not look for code in the current folder.
        process = start(folder, "serve", "Z001", *options, own_server=True, python=["-P"], variables=variables)
        try:
            url = next(word for word in process.stdout.readline().split() if word.startswith("http")).rstrip(".")
            yield Serving(folder, portal, process, url, box)
        finally:
            process.terminate()
            process.wait()


def test_the_server_wants_its_password_and_its_dashboard_cannot_be_framed(serving):
    assert requests.post(f"{serving.url}/flows/filter", timeout=60).status_code == 401
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document", "Accept": "text/html"}
    dashboard = requests.get(serving.url.removesuffix("api"), headers=link, timeout=60)
    assert (dashboard.status_code, dashboard.headers["X-Frame-Options"]) == (200, "DENY")
    other_page = {"Origin": "https://page.example"}
    assert requests.post(f"{serving.url}/flows/filter", auth=LOGIN, headers=other_page, timeout=60).status_code == 403


def test_a_killed_run_shows_in_the_index(serving):
    def shown_after_a_kill():
        for child in psutil.Process(serving.process.pid).children():
            with suppress(psutil.Error):
                if "prefect.engine" in child.cmdline():
                    child.kill()
        return "crashed at" in serving.page("index.html")

    assert wait_for(shown_after_a_kill)
    assert "crashed at" in serving.box.take()[0]


def test_the_database_forgets_old_runs(serving):
    flow = serving.post("flows/", name="earlier")["id"]
    for days in (80, 100):
        run = serving.post("flow_runs/", flow_id=flow, name=f"{days} days ago")["id"]
        serving.post(f"flow_runs/{run}/set_state", state={"type": "COMPLETED"}, force=True)
        ended = f"{datetime.now(UTC) - timedelta(days):%Y-%m-%d %H:%M:%S.%f}"
        with closing(sqlite3.connect(serving.folder / "data/prefect/schedule.db", timeout=60)) as database, database:
            database.execute("UPDATE flow_run SET end_time = ? WHERE id = ?", (ended, run))  # The API takes no date.

    def kept():
        return [run["name"] for run in serving.post("flow_runs/filter", flows={"id": {"any_": [flow]}})]

    assert wait_for(lambda: kept() == ["80 days ago"], pause=0.5)


def test_a_scheduled_run_completes_and_the_next_picks_up_a_changed_zip(serving):
    def summary_with(text):
        return next((found for found in serving.post("artifacts/filter") if text in found["data"]), None)

    wait_for(lambda: summary_with("20 new days"), pause=0.5)
    serving.portal.files["2020.zip"] = year_zip(2020, days=31)
    query = {"id": {"any_": [wait_for(lambda: summary_with("11 new days"), pause=0.5)["flow_run_id"]]}}
    query["state"] = {"type": {"any_": ["COMPLETED"]}}
    (run,) = wait_for(lambda: serving.post("flow_runs/filter", flow_runs=query))
    assert run["auto_scheduled"]
    assert [deployment["id"] for deployment in serving.post("deployments/filter")] == [run["deployment_id"]]
    assert "31 Jan 2020" in serving.page("stations/Z001.html")
    assert "crashed at" not in serving.page("index.html")

    # The runs are processes of their own, which get the address although the server does not.
    serving.portal.files["2020.zip"] = b"not a zip"
    wait_for(lambda: "2020.zip" in "".join(serving.box.take()), pause=0.5)
    assert SECRET not in str([serving.post(f"{kind}/filter") for kind in ("deployments", "flow_runs", "logs")])

    crashes = serving.post("flow_runs/filter", flow_runs={"state": {"type": {"any_": ["CRASHED"]}}})
    serving.process.terminate()
    result = finish(serving.process)
    assert "11 new days" in result.out
    assert [result.err.count(f"{crash['name']} crashed at") for crash in crashes] == [1] * len(crashes)
    assert "Traceback" not in result.err


def test_a_wrong_schedule_is_refused(workspace, command, prefect_url):
    store(workspace, hours(days=1))
    result = command("serve", "Z001", "--offline", "--cron", "at dawn")
    assert result.code == 1
    assert "0 6 * * *" in result.text
