"""Ingesting the real rain gauges, and listing them afterwards. See docs/gauges.md."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import SHARED, command, heading, row
from pipeline.files import Workspace
from pipeline.store.catalogue import stored_stations


def main() -> None:
    files = [SHARED / "ana" / name for name in ("annual-maxima.csv.gz", "inventory.csv.gz", "rio-de-janeiro.zip")]
    heading("Work", "Measured")
    with TemporaryDirectory() as folder:
        row("Ingest", command(Path(folder), "ingest", *files, SHARED / "funceme"))
        workspace = Workspace(Path(folder))
        stored_stations(workspace)  # The first call in a process also hashes the code.
        start, gauges = time.process_time(), stored_stations(workspace)
        row(f"List {len(gauges):,} gauges", f"{time.process_time() - start:.2f} s of CPU")


if __name__ == "__main__":
    main()
