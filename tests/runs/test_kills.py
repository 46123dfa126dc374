"""Wherever a run is killed, the next one ends with the tables of an undisturbed one."""

import os
import shutil

import pytest

from pipeline.files import Workspace
from pipeline.runs import stages
from tests.support.data import daily_export, publish, quick_settings, site, store
from tests.support.rain_gauges import store_gauges

pytestmark = pytest.mark.slow
SETTINGS = quick_settings(select={"states": ["MS"]}, variables=["tmax"], fit={"replicates": 40, "models": ["gumbel"]})


class Killed(BaseException):
    """No handler of the product's catches it."""


def outputs(workspace):
    files = [*workspace.reports.glob("tables/*.csv"), *workspace.reports.rglob("*.html")]
    return {path.relative_to(workspace.reports): path.read_bytes() for path in files}


def run_until(workspace, monkeypatch, writes, settings=SETTINGS):
    """Every file comes into place by one `os.replace`, so a kill can only fall between two of those.

    Returns the files put in place. Nothing is after the kill, not even by the clean-up that a real one would skip.
    """
    written, replace = [], os.replace

    def dying(source, target):
        if len(written) == writes:
            raise Killed
        written.append(target)
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", dying)
        try:
            stages.run(settings, workspace, offline=True)
        except Killed:
            assert len(written) == writes
    return written


def test_a_kill_in_any_step_after_new_data(tmp_path, monkeypatch):
    start = Workspace(tmp_path / "start")
    store(start, *(daily_export(site(number), range(2009, 2019)) for number in range(1, 10)))
    publish(start, SETTINGS)
    earlier = outputs(start)
    store(start, daily_export(site(3), [2019, 2020]))

    def copy(name):
        return Workspace(shutil.copytree(start.root, tmp_path / name))

    written = run_until(whole := copy("whole"), monkeypatch, None)
    assert outputs(whole) != earlier
    # Just before the first file of each kind: days, extremes, the network, fits, pages, tables, the grid, the index.
    kinds = [path.suffix if path.suffix != ".cache" else path.name for path in written]
    moments = sorted({kinds.index(kind) for kind in kinds} | {len(written) - 1})
    assert len(moments) > 12
    for moment in moments:
        workspace = copy(str(moment))
        assert len(run_until(workspace, monkeypatch, moment)) == moment
        publish(workspace, SETTINGS)
        assert outputs(workspace) == outputs(whole), written[moment]


def test_a_kill_in_any_step_of_the_gauges(tmp_path, monkeypatch):
    settings = quick_settings(select={"stations": ["G7"]}, variables=["rain"], fit={"replicates": 40})
    store_gauges(start := Workspace(tmp_path / "start"))
    whole = Workspace(shutil.copytree(start.root, tmp_path / "whole"))
    names = [path.name for path in run_until(whole, monkeypatch, None, settings)]
    for name in ("CheckedGauge.cache", "GaugeSites.cache", "GaugeAccount.cache", "Maxima.cache"):
        workspace = Workspace(shutil.copytree(start.root, tmp_path / name))
        run_until(workspace, monkeypatch, names.index(name), settings)
        publish(workspace, settings)
        assert outputs(workspace) == outputs(whole), name
