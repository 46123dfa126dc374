"""One new month of real hourly files, over the daily exports of one state. See docs/benchmarks.md."""

import shutil
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.measure import SHARED, command, heading, row, same_tables

HOURLY, STATE, YEAR = SHARED / "hourly-pr-sp-ms", "MS", 2024


def _until(file: bytes, month: int) -> bytes:
    """A station's file of the last year, as it stood at the end of this month."""
    return file.partition(f"{YEAR}/{month + 1:02}/01;".encode())[0]


def publish(source: Path, month: int) -> None:
    """Make the folder a mirror of the state's files, up to the end of this month."""
    source.mkdir(exist_ok=True)
    for path in HOURLY.glob(f"{YEAR}.zip" if any(source.iterdir()) else "*.zip"):
        with zipfile.ZipFile(path) as given, zipfile.ZipFile(source / path.name, "w", zipfile.ZIP_DEFLATED) as mirror:
            for name in (name for name in given.namelist() if f"_{STATE}_" in name):
                mirror.writestr(name, _until(given.read(name), month))


def write_exports(folder: Path) -> None:
    with (
        zipfile.ZipFile(HOURLY / f"{YEAR}.zip") as hourly,
        zipfile.ZipFile(SHARED / "bdmep/automatic-daily.zip") as all_,
    ):
        codes = {name.split("_")[3] for name in hourly.namelist() if f"_{STATE}_" in name}
        all_.extractall(folder, [name for name in all_.namelist() if codes.intersection(name.split("_"))])


def changed_series(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """How many series have another row in `maxima.csv` for a block that ended before the last year."""
    closed = [table[table.block_end < f"{YEAR}"] for table in (before, after)]
    changed = pd.concat(closed).drop_duplicates(keep=False)
    return " of ".join(str(len(table.groupby(["station", "variable"]))) for table in (changed, after))


def main(folder: Path) -> None:
    source, maxima = folder / "source", folder / "monthly/reports/tables/maxima.csv"
    run = "run", "--all", "--source", source, "--workers", 1
    write_exports(folder / "exports")
    publish(source, 10)
    heading("Work", "Measured")
    command(folder / "monthly", "ingest", folder / "exports")
    shutil.copytree(folder / "monthly", folder / "afresh")
    row("The first run", first := command(folder / "monthly", *run))
    row("A run with nothing new", command(folder / "monthly", *run))
    before = pd.read_csv(maxima)
    publish(source, 11)
    month = command(folder / "monthly", *run)
    row("One new month", f"{month}: {month.cpu_seconds / first.cpu_seconds:.0%} of the first run's CPU")
    row("Series in which a block of an earlier year changed", changed_series(before, pd.read_csv(maxima)))
    command(folder / "afresh", *run)
    row("The tables, against a run from nothing", same_tables(folder / "monthly", folder / "afresh"))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
