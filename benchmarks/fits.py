"""The speed of single fits, in CPU time on synthetic samples of 25. See docs/benchmarks.md."""

import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.measure import SHARED, command, heading, row
from benchmarks.rivals import nelder_mead_bg, pyextremes_seconds
from pipeline import fit, fit_many
from pipeline.stats.inference.comparison import compare
from pipeline.stats.inference.nulls import shared_null
from pipeline.stats.options import Options


def _each(work: Callable[[np.ndarray], object], samples: np.ndarray) -> float:
    work(samples[0])  # Loads the compiled code.
    start = time.process_time()
    for sample in samples:
        work(sample)
    return (time.process_time() - start) / len(samples)


def _compare(sample: np.ndarray) -> object:
    return compare(sample, np.arange(float(sample.size)), Options())


def growth() -> None:
    """All models with their intervals and tests, as the sample grows."""
    rng = np.random.default_rng(1)
    short = _each(_compare, rng.gumbel(70, 20, (50, 16)))
    print(f"\nAll models and tests on 16 values, once the nulls are simulated: {1000 * short:.0f} ms")
    heading("Values", "CPU time, simulating the nulls", "Peak of the arrays")
    for size in (1000, 10_000, 100_000):
        shared_null.cache_clear()
        tracemalloc.start()
        start = time.process_time()
        _compare(rng.gumbel(70, 20, size).round(1))
        row(f"{size:,}", f"{time.process_time() - start:.1f} s", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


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
    growth()
