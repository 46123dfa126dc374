"""Storing real station-years against reading them with pandas, and drawing a real page. See docs/benchmarks.md."""

import io
import time
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measure import SHARED, command, heading, row
from pipeline.files import Workspace
from pipeline.settings import load_settings
from pipeline.sources.inmet.ledger import offered_stations
from pipeline.sources.inmet.refresh import fetch_years, list_years
from tests.support.browser import chromium

PORTAL = SHARED / "portal"


def _pandas_seconds() -> float:
    start, members = time.process_time(), 0
    for path in PORTAL.glob("*.zip"):
        with zipfile.ZipFile(path) as archive:
            for name in (name for name in archive.namelist() if name.upper().endswith(".CSV")):
                frame = pd.read_csv(
                    io.BytesIO(archive.read(name)), sep=";", decimal=",", skiprows=8, encoding="latin-1"
                )
                form = "%Y-%m-%d %H:%M" if "-" in frame.iloc[0, 0] else "%Y/%m/%d %H%M UTC"
                pd.to_datetime(frame.iloc[:, 0] + " " + frame.iloc[:, 1], format=form)
                members += 1
    return (time.process_time() - start) / members


def _store_seconds(workspace: Workspace) -> float:
    settings, start = load_settings(source=str(PORTAL)), time.process_time()
    years = list_years(workspace, settings).present
    fetch_years(workspace, settings, tuple(offered_stations(workspace)), {}, years)
    return (time.process_time() - start) / len(list(workspace.store.rglob("*.parquet")))


def _drawn_seconds(page: Path) -> float:
    with chromium() as browser:
        tab = browser.new_page(viewport={"width": 1366, "height": 768})
        tab.goto(page.as_uri())
        return int(tab.wait_for_selector("html[data-drawn]").get_attribute("data-drawn")) / 1000


def main(folder: Path) -> None:
    pairs = [(_store_seconds(Workspace(folder / str(turn))), _pandas_seconds()) for turn in range(5)]
    ours, theirs = 1000 * np.median(pairs, axis=0)
    heading("Work", "Measured")
    row("Zip to store, for each station-year", f"{ours:.1f} ms of CPU against {theirs:.1f} ms: {ours / theirs:.2f}")
    command(folder / "0", "ingest", SHARED / "bdmep" / "automatic-daily.zip")
    command(folder / "0", "run", "A001", "--offline")
    page = folder / "0" / "reports" / "stations" / "A001.html"
    drawn = np.median([_drawn_seconds(page) for _ in range(5)])
    row("A001's page, with all its models", f"{page.stat().st_size / 1e6:.2f} MB; every chart drawn in {drawn:.1f} s")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
