"""A synthetic hourly archive of the portal's size, from the zips to the pages. See docs/benchmarks.md.

Give a folder to keep the archive in. It takes 4 GB, and the workspaces made beside it take as much again.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import command, heading, row
from pipeline.files import Workspace, write_file
from pipeline.geography import state_at
from pipeline.inmet.observations import Site
from pipeline.settings import load_settings
from pipeline.store.refresh import fetch_years, list_years
from pipeline.synthetic.portal_files import portal_zip
from pipeline.synthetic.weather import synthetic_year
from tests.support.portal import Portal

STATIONS, YEARS = 600, range(2000, 2025)


def _sites() -> list[Site]:
    """From north to south, so that any run of them are neighbours."""
    rng = np.random.default_rng(0)
    places = sorted(rng.uniform((-23, -55, 0), (-5, -42, 1000), (STATIONS, 3)).round(3).tolist(), reverse=True)
    return [Site(f"Z{i:03}", f"SYNTHETIC {i}", state_at(*place[:2]), *place) for i, place in enumerate(places)]


def _write_year(folder: Path, year: int) -> None:
    if not (path := folder / f"{year}.zip").exists():
        write_file(path, portal_zip(synthetic_year(site, year) for site in _sites()))


def _share_transferred(source: Path, workspace: Path) -> float:
    with Portal({path.name: path.read_bytes() for path in source.glob("*.zip")}) as portal:
        settings = load_settings(source=portal.url)
        listing = list_years(Workspace(workspace), settings)
        fetched = fetch_years(Workspace(workspace), settings, ("Z300",), frozenset(), listing.present)
        assert [len(year.changes) for year in fetched] == [1] * len(YEARS)
        return portal.bytes_sent / sum(map(len, portal.files.values()))


def main(source: Path, scratch: Path) -> None:
    command(scratch / "warm-up", "demo")
    heading("Work", "Measured")
    row("One station's 25 years over HTTP", f"{_share_transferred(source, scratch / 'one'):.2%} of the zips' bytes")
    tenth = [site.code for site in _sites()[: STATIONS // 10]]
    small = command(scratch / "small", "run", *tenth, "--source", source)
    row(f"{len(tenth)} stations", small)
    large = command(scratch / "large", "run", "--all", "--source", source)
    row(f"{STATIONS} stations", large)
    row(
        "Ten times the stations",
        f"{large.seconds / small.seconds:.1f} times the time, {large.gigabytes / small.gigabytes:.2f} times the memory",
    )
    again = command(scratch / "large", "run", "--all", "--source", source)
    row("A run with nothing new", f"{again}: {again.seconds / large.seconds:.1%} of the first")


if __name__ == "__main__":
    archive = Path(sys.argv[1]).resolve()
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(_write_year, archive), YEARS))
    with TemporaryDirectory(dir=archive.parent) as folder:
        main(archive, Path(folder))
