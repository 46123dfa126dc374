"""The same numbers in this process, in a pool, and on a real Dask cluster."""

import json
import shutil
import subprocess
import sys
from contextlib import ExitStack
from threading import Thread

import pytest

from pipeline.store.observations import SYNTHETIC
from tests.support.commands import wait_for
from tests.support.data import QUICK_TOML, daily_export, site, store
from tests.support.rain_gauges import store_gauges

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_url")]


@pytest.fixture
def tables_of(workspace, command):
    store(workspace, *(daily_export(site(number)) for number in range(1, 13)))
    store_gauges(workspace, SYNTHETIC)
    (workspace.root / "quick.toml").write_text(QUICK_TOML, encoding="utf-8")

    def run(name, *options):
        shutil.copytree(workspace.store, workspace.root / name / "data/store")
        line = ["run", "--uf", "MS", "--offline", "--variable", "rain,tmin", "--config", "quick.toml"]
        result = command(*line, "--workspace", name, *options)
        assert result.code == 0, result.text
        return {path.name: path.read_bytes() for path in (workspace.root / name).glob("reports/tables/*.csv")}

    return run


def test_two_workers_give_the_tables_of_one(tables_of):
    assert tables_of("one", "--workers", 1) == tables_of("two", "--workers", 2) != {}


def test_a_dask_cluster_gives_the_local_tables_even_if_a_worker_is_killed(tables_of, tmp_path):
    from distributed import Client

    with ExitStack() as stack:

        def dask(*arguments):
            line = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            process = subprocess.Popen([*line, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", "0", "--scheduler-file", file := tmp_path / "scheduler.json")
        address = json.loads(wait_for(lambda: file.exists() and file.read_bytes()))["address"]
        workers = [dask("worker", address, "--no-nanny", "--nthreads", "1", "--name", name) for name in "ab"]
        local = tables_of("local", "--workers", 1)
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        assert tables_of("cluster", "--scheduler", address) == local

        def kill_one_at_work():
            wait_for(lambda: any(tmp_path.glob("killed/data/results/*/Fits.cache")))
            workers[0].kill()

        (killer := Thread(target=kill_one_at_work)).start()
        with pytest.MonkeyPatch.context() as patch:
            # The cluster itself must recover: doing the work in this process would hide it.
            patch.setattr("pipeline.runs.stations.analyse_station", None)
            assert tables_of("killed", "--scheduler", address) == local
        killer.join()
        assert [worker["name"] for worker in client.scheduler_info()["workers"].values()] == ["b"]
