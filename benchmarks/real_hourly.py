"""Real hourly files, with their gaps, fetched over the daily exports and then analysed. See docs/benchmarks.md."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import SHARED, command, heading, row

SOURCE = SHARED / "hourly-pr-sp-ms"


def main(folder: Path) -> None:
    command(folder / "all", "ingest", SHARED / "bdmep" / "automatic-daily.zip")
    shutil.copytree(folder / "all", folder / "one-state")
    heading("Work", "Measured")
    # The files are taken on a workspace that already has their stations, so each is compared with what was there.
    row("One state's files", command(folder / "one-state", "refresh", "--uf", "MS", "--source", SOURCE))
    row("All three states' files", command(folder / "all", "refresh", "--all", "--source", SOURCE))
    row("Then every station's analysis and pages", command(folder / "all", "run", "--all", "--source", SOURCE))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
