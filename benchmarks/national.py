"""INMET's daily data for 500 stations, from the zip to the pages. See docs/benchmarks.md."""

import subprocess
import sys
import tarfile
import time
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks import atlas
from benchmarks.measure import SHARED, Cost, command, heading, row, same_tables
from benchmarks.rivals import pyextremes_seconds

RELEASE = "143b3de"
_FITS = "import numpy, pipeline; pipeline.fit_many(numpy.random.default_rng(0).gumbel(size=(200_000, 15)), 'bg')"


def _pyextremes_loop(tables: Path) -> tuple[float, int]:
    """The CPU time that every fitted series would take, from a sample of six."""
    fitted = pd.read_csv(tables / "fits.csv").query("model == 'gumbel'").set_index(["station", "variable"]).index
    maxima = pd.read_csv(tables / "maxima.csv").query("used").groupby(["station", "variable"])["value"]
    times = []
    for index in np.random.default_rng(0).choice(len(fitted), 6, replace=False):
        values = maxima.get_group(fitted[index]).to_numpy() * (-1 if "min" in fitted[index][1] else 1)
        times.append(pyextremes_seconds(values, "gumbel_r") + pyextremes_seconds(values, "genextreme"))
    return float(np.mean(times)) * len(fitted), len(fitted)


def _machine_scaling() -> float:
    """How much more two busy processes get done here than one: the most that two workers could gain."""

    def seconds(processes: int) -> float:
        start = time.perf_counter()
        for process in [subprocess.Popen([sys.executable, "-c", _FITS]) for _ in range(processes)]:
            process.wait()
        return time.perf_counter() - start

    return float(np.median([2 * seconds(1) / seconds(2) for _ in range(3)]))


def _ingest_and_run(workspace: Path, workers: int, code: Path | None = None) -> tuple[Cost, Cost]:
    ingest = command(workspace, "ingest", SHARED / "bdmep" / "automatic-daily.zip", code=code)
    return ingest, command(workspace, "run", "--all", "--offline", "--workers", workers, code=code)


def _release(folder: Path) -> Cost:
    """The same work by the last release, from this checkout's history."""
    with tarfile.open(fileobj=BytesIO(subprocess.check_output(["git", "archive", RELEASE]))) as archive:
        archive.extractall(code := folder / "code", filter="data")
    command(folder / "warm-up", "demo", code=code)
    ingest, run = _ingest_and_run(folder / "workspace", 2, code)
    return ingest + run


def main(folder: Path) -> None:
    command(folder / "warm-up", "demo")  # Compiles the kernels, which happens once for each installation.
    release, ingests, runs = _release(folder / "release"), {}, {}
    for workers in (2, 1):
        ingests[workers], runs[workers] = _ingest_and_run(folder / str(workers), workers)
    again = command(folder / "2", "run", "--all", "--offline", "--workers", 2)
    theirs, series = _pyextremes_loop(folder / "2" / "reports" / "tables")

    first = ingests[2] + runs[2]
    heading("Work", "Measured")
    row("Ingest, analysis and all pages", f"{first}; the ingest takes {ingests[2].seconds:.0f} s")
    row(f"The same by {RELEASE}", f"{release}: ours takes {first.cpu_seconds / release.cpu_seconds:.2f} of its CPU")
    row(
        f"pyextremes on the same {series} series",
        f"{theirs:,.0f} s of CPU: {theirs / runs[2].cpu_seconds:.0f} times ours",
    )
    row("A run with nothing new", f"{again}: {again.seconds / runs[2].seconds:.1%} of the first")
    results = sum(path.stat().st_size for path in folder.glob("2/data/results/*/*"))
    row("data/results", f"{results / len(list(folder.glob('2/reports/stations/*'))) / 1e6:.2f} MB a station")
    row("One worker", f"{runs[1]}: two are {runs[1].seconds / runs[2].seconds:.2f} times as fast")
    row("Two bare processes of BG fits against one", f"{_machine_scaling():.2f} times as fast")
    row("The tables of one worker and of two", same_tables(folder / "1", folder / "2"))
    atlas.main(folder / "2")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
