"""Timing whole commands, and printing the results as Markdown."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

SHARED = Path(__file__).parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    # The peak of the resident memory summed over every process, the Prefect server included.
    gigabytes: float
    largest_process: float

    def __add__(self, other: "Cost") -> "Cost":
        peaks = max(self.gigabytes, other.gigabytes), max(self.largest_process, other.largest_process)
        return Cost(self.seconds + other.seconds, self.cpu_seconds + other.cpu_seconds, *peaks)

    def __str__(self) -> str:
        memory = f"{self.gigabytes:.2f} GB ({self.largest_process:.2f} in one process)"
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.0f} s of CPU, {memory}"


def command(workspace: Path, *arguments: object, code: Path | None = None) -> Cost:
    """`code` is the folder of another version to run."""
    start, peak, largest, cpu = time.perf_counter(), 0, 0, {}
    line = [sys.executable, "-m", "flows", *map(str, arguments), "--workspace", str(workspace)]
    process = psutil.Popen(line, stdout=subprocess.DEVNULL, cwd=code)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            sizes = [member.memory_info().rss for member in family]
            peak, largest = max(peak, sum(sizes)), max(largest, *sizes)
            cpu |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
        with suppress(psutil.TimeoutExpired):
            process.wait(0.25)
    if process.returncode:
        sys.exit(f"{' '.join(line)} failed")
    return Cost(time.perf_counter() - start, sum(cpu.values()), peak / 1e9, largest / 1e9)


def same_tables(one: Path, other: Path) -> str:
    tables = [[path.read_bytes() for path in sorted(root.glob("reports/tables/*.csv"))] for root in (one, other)]
    return "identical" if tables[0] == tables[1] != [] else "DIFFERENT"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
