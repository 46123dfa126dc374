"""A run with workers and a server of its own, stopped as a terminal or a service manager stops it."""

import signal
import sys

import psutil
import pytest

from tests.support.commands import start, wait_for
from tests.support.data import daily_export, site, store

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")]


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_every_process_ends_the_run_and_leaves_none_behind(workspace, how):
    store(workspace, *(daily_export(site(number)) for number in range(1, 31)))
    # A shell starts its background jobs deaf to Ctrl+C, and their children inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    run = start(workspace.root, "run", "--all", "--offline", "--workers", 2, own_server=True)
    signal.signal(signal.SIGINT, before)
    try:
        wait_for(lambda: len(list(workspace.results.glob("*/Fits.cache"))) >= 4)
        family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
        for process in family:
            process.send_signal(how)
        _, errors = run.communicate(timeout=90)
    finally:
        run.kill()
    assert run.returncode != 0
    assert "Traceback" not in errors
    wait_for(lambda: not any(map(alive, family)), seconds=30)
    assert not (workspace.reports / "index.html").exists()
