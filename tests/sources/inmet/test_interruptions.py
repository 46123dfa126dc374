"""However a refresh is stopped, the next one ends with the same data as an undisturbed one."""

import errno
import os
import subprocess
import sys
import time
from itertools import count

import numpy as np
import pytest

from pipeline.files import Workspace, remove_unfinished
from tests.support.commands import wait_for
from tests.support.data import contents, quick_settings, refresh, year_zip
from tests.support.portal import Portal

YEARS = range(2015, 2021)
# What the refresh flow does, without the seconds that Prefect takes to load.
REFRESH = """
import sys
from pathlib import Path
from pipeline.files import Workspace, locked
from pipeline.settings import load_settings
from pipeline.sources.inmet.refresh import fetch_years, list_years
workspace, settings = Workspace(Path(sys.argv[1])), load_settings(source=sys.argv[2], years="2015-2020")
with locked(workspace):
    fetch_years(workspace, settings, ("Z001", "Z002", "Z003"), {}, list_years(workspace, settings).present)
"""


@pytest.fixture(params=[True, False], ids=["ranges", "whole zips"])
def setting(request, tmp_path):
    with Portal({f"{year}.zip": year_zip(year) for year in YEARS}, ranges=request.param) as portal:
        settings = quick_settings(source=portal.url, years="2015-2020")
        refresh(reference := Workspace(tmp_path / "reference"), settings)
        yield portal, settings, contents(reference)


@pytest.mark.slow
def test_a_kill_at_a_random_moment(tmp_path, setting):
    portal, settings, expected = setting
    rng, unfinished = np.random.default_rng(portal.ranges), 0
    for turn in range(10):  # Twenty in all.
        workspace = Workspace(tmp_path / str(turn))
        portal.requests.clear()
        with subprocess.Popen([sys.executable, "-c", REFRESH, workspace.root, portal.url]) as process:
            # By progress, so that the kills land inside the work on a fast machine as on a slow one.
            steps = rng.integers(1, 22)
            while (
                process.poll() is None
                and len([*workspace.store.glob("years/*"), *workspace.store.glob("*/*/*")]) < steps
            ):
                time.sleep(0.001)
            time.sleep(rng.uniform(0, 0.005))
            process.kill()
        assert all(expected[key] == piece for key, piece in contents(workspace).items())
        unfinished += len(contents(workspace)) < len(expected)
        remove_unfinished(workspace)
        assert refresh(workspace, settings)[2] == []
        assert contents(workspace) == expected
        assert not list(workspace.data.rglob("*.unfinished"))
    assert unfinished >= 5


@pytest.mark.parametrize("room", [0, 4, 11])
def test_a_full_disk(workspace, setting, monkeypatch, room):
    _, settings, expected = setting
    writes = count()

    def fill_up(descriptor):
        if next(writes) >= room:
            os.ftruncate(descriptor, 100)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        failures = refresh(workspace, settings)[2]
    assert all("free space" in failure.message for failure in failures)
    assert (len(contents(workspace)), len(failures)) == (room, len(expected) - room)
    assert refresh(workspace, settings)[2] == []
    assert contents(workspace) == expected


@pytest.mark.slow
def test_two_at_once(workspace, setting):
    portal, _, expected = setting
    once = portal.bytes_sent
    processes = [subprocess.Popen([sys.executable, "-c", REFRESH, workspace.root, portal.url]) for _ in range(2)]
    wait_for(lambda: all(process.poll() is not None for process in processes))
    assert [process.returncode for process in processes] == [0, 0]
    assert contents(workspace) == expected
    assert portal.bytes_sent == 2 * once  # The second waited, and then found nothing to do.
