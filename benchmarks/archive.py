"""A synthetic hourly archive of the portal's size, with gaps and faults, from the zips to the pages.

Give a folder to keep the archive in. It takes 3 GB, and the workspaces made beside it take three times as much.
See docs/benchmarks.md.
"""

import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import command, heading, row, same_tables
from pipeline.files import Workspace, write_file
from pipeline.geography import state_at
from pipeline.runs import stages
from pipeline.settings import load_settings
from pipeline.store.observations import Site
from pipeline.synthetic.portal_files import portal_zip
from pipeline.synthetic.wear import worn
from pipeline.synthetic.weather import synthetic_year
from tests.support.data import rows_before
from tests.support.portal import Portal

STATIONS, YEARS = 600, range(2000, 2025)
# The last year's zip in its two editions, by the day after each one's last.
EDITIONS = {"first.zip": f"{YEARS[-1]}-11-01", "second.zip": f"{YEARS[-1]}-12-01"}


def _sites() -> list[Site]:
    """From north to south, so that any run of them are neighbours."""
    rng = np.random.default_rng(0)
    places = sorted(rng.uniform((-23, -55, 0), (-5, -42, 1000), (STATIONS, 3)).round(3).tolist(), reverse=True)
    return [Site(f"Z{i:03}", f"SYNTHETIC {i}", state_at(*place[:2]), *place) for i, place in enumerate(places)]


def _write_zip(folder: Path, name: str) -> None:
    year = YEARS[-1] if name in EDITIONS else int(name[:4])
    if not (path := folder / name).exists():
        files = (worn(synthetic_year(site, year)) for site in _sites())
        write_file(path, portal_zip(rows_before(rows, EDITIONS.get(name, f"{year + 1}-01-01")) for rows in files))


def write_archive(folder: Path) -> None:
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(_write_zip, folder), [*(f"{year}.zip" for year in YEARS[:-1]), *EDITIONS]))


def _publish(source: Path, edition: str) -> None:
    shutil.copy(source / edition, source / f"{YEARS[-1]}.zip")


def _share_transferred(source: Path, workspace: Path, neighbours: bool) -> float:
    with Portal({f"{year}.zip": (source / f"{year}.zip").read_bytes() for year in YEARS}) as portal:
        settings = load_settings(source=portal.url, select={"stations": ["Z300"]})
        assert not stages.refresh(settings, Workspace(workspace), neighbours=neighbours).failures
        return portal.bytes_sent / sum(map(len, portal.files.values()))


def main(source: Path, scratch: Path) -> None:
    command(scratch / "warm-up", "demo")
    everything = "run", "--all", "--source", source
    tenth = "run", *(site.code for site in _sites()[: STATIONS // 10]), "--no-neighbours", "--source", source
    heading("Work", "Measured")
    _publish(source, "first.zip")
    first = command(scratch / "large", *everything)
    row(f"{STATIONS} stations", first)
    again = command(scratch / "large", *everything)
    row("A run with nothing new", f"{again}: {again.seconds / first.seconds:.1%} of the first")
    small = command(scratch / "small", *tenth)
    growth = f"{first.seconds / small.seconds:.1f} times the time, {first.gigabytes / small.gigabytes:.2f} the memory"
    row("A tenth of the stations", f"{small}: ten times as many take {growth}")

    _publish(source, "second.zip")
    month = command(scratch / "large", *everything)
    row("One new month", f"{month}: {month.cpu_seconds / first.cpu_seconds:.0%} of the first run's CPU")
    for name in ("small", "afresh"):
        command(scratch / name, *tenth)
    row("A tenth's tables after the new month, and from nothing", same_tables(scratch / "small", scratch / "afresh"))
    alone, around = (_share_transferred(source, scratch / str(near), near) for near in (False, True))
    row("One station's 25 years over HTTP", f"{alone:.2%} of the zips' bytes; {around:.1%} with its neighbours")


if __name__ == "__main__":
    write_archive(archive := Path(sys.argv[1]).resolve())
    with TemporaryDirectory(dir=archive.parent) as folder:
        main(archive, Path(folder))
