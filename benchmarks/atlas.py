"""How quickly `at` answers and the national maps draw: `python -m benchmarks.atlas WORKSPACE`, after `run --all`."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import heading, row
from tests.support.browser import chromium

_REPEATS = 5


def _seconds(*arguments: object) -> float:
    """From start to exit."""

    def once() -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(_REPEATS))


def _commands(workspace: Path) -> None:
    heading("Command", "Seconds", "Times a bare `import numpy`")
    bare = _seconds("-c", "import numpy")
    with tempfile.TemporaryDirectory() as scratch:
        for label, arguments in {
            'at "Petrópolis, RJ"': ["Petrópolis, RJ"],
            "at --lat --lon --json": ["--lat=-22.5", "--lon=-43.2", "--json"],
            "at --html": ["Petrópolis, RJ", "--html", Path(scratch, "place.html")],
        }.items():
            seconds = _seconds("-m", "flows", "at", *arguments, "--workspace", workspace)
            row(f"`{label}`", f"{seconds:.2f}", f"{seconds / bare:.1f}")


def _pages(workspace: Path) -> None:
    heading("Page", "MB", "Seconds until the map is drawn", "From a search to its table")
    with chromium() as browser:
        for name in ("index.html", "regions/BR.html"):
            path, drawing, searching = workspace.resolve() / "reports" / name, [], []
            for _ in range(_REPEATS):
                page, start = browser.new_page(), time.perf_counter()
                page.goto(path.as_uri(), wait_until="commit")
                page.wait_for_selector("#map[data-drawn]")
                page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
                drawing.append(time.perf_counter() - start)
                start = time.perf_counter()
                page.fill("#map-search", "Petrópolis, RJ")
                page.press("#map-search", "Enter")
                page.wait_for_selector("#place[data-shown]")
                searching.append(time.perf_counter() - start)
                page.close()
            times = (f"{statistics.median(each):.2f}" for each in (drawing, searching))
            row(f"`{name}`", f"{path.stat().st_size / 1e6:.1f}", *times)


def main(workspace: Path) -> None:
    _commands(workspace)
    _pages(workspace)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
