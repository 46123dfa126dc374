"""The speed of single fits, in CPU time on synthetic samples of 25. See docs/benchmarks.md."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.measure import SHARED, command, heading, row
from benchmarks.rivals import nelder_mead_bg, pyextremes_seconds
from pipeline import fit, fit_many


def _each(work: Callable[[np.ndarray], object], samples: np.ndarray) -> float:
    work(samples[0])  # Loads the compiled code.
    start = time.process_time()
    for sample in samples:
        work(sample)
    return (time.process_time() - start) / len(samples)


def main() -> None:
    samples = np.random.default_rng(0).gumbel(70, 20, (2000, 25))
    search = _each(nelder_mead_bg, samples[:500])
    pyextremes = np.mean([pyextremes_seconds(sample, "genextreme") for sample in samples[:3]])
    batch = _each(lambda rows: fit_many(rows, "bg"), samples[None]) / len(samples)
    single = _each(lambda sample: fit(sample, "bg"), samples)
    gev = _each(lambda sample: fit(sample, "gev").return_levels(interval="bootstrap"), samples[:100])
    heading("Work", "Ours", "Theirs", "Times as fast")
    for work, ours, theirs in (
        ("Global BG fit by `fit_many`, against one Nelder-Mead search", batch, search),
        ("Global BG fit by `fit`, against one Nelder-Mead search", single, search),
        ("GEV fit with a 1,000-replicate interval, against pyextremes", gev, pyextremes),
    ):
        row(work, f"{1000 * ours:.3g} ms", f"{1000 * theirs:,.1f} ms", f"{theirs / ours:,.0f}")
    runs = [command(Path(), "fit", SHARED / "classic" / "portpirie.csv").seconds for _ in range(6)]
    print(f"\n`fit FILE` on 65 values, from start to exit: {np.median(runs[1:]):.1f} s")


if __name__ == "__main__":
    main()
