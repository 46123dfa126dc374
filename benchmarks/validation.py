"""Checks of the fits, intervals and tests on synthetic samples. The results are in docs/validation.md."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import special, stats

from benchmarks.measure import heading, row
from pipeline import bgumbel, fit
from pipeline.stats.estimation.pooling import SiteSample, fit_pool, pooled_interval
from pipeline.stats.inference.calibrated import against_gumbel, goodness_of_fit
from pipeline.stats.inference.classical_tests import ljung_box, mann_kendall, plain_ks_p
from pipeline.stats.models.base import model_named
from pipeline.stats.peaks import fit_peaks
from pipeline.stats.periods import reduced_variates
from tests.support.dense_search import dense_loglik, varied_sample

SIZES = (15, 30)
TRUTHS = {
    "Gumbel": ("gumbel", stats.gumbel_r()),
    "BG, Corumbá's fit": ("bg", bgumbel(-3.486, 2.330, -0.461)),
    "BG, Port Pirie's fit": ("bg", bgumbel(-0.196, 0.1306, -4.296)),
    "GEV, ξ = 0.1": ("gev", stats.genextreme(-0.1)),
    "GEV, ξ = −0.15": ("gev", stats.genextreme(0.15)),
    "BG (−2, 1, −1), with its true origin given": ("bg", bgumbel(-2, 1, -1)),
    "BG (−2, 1, −1), with the mean wrongly taken as origin": ("bg", bgumbel(-2, 1, -1)),
}
METHODS = ("delta", "profile", "bootstrap")


def _shortfall(seed: int) -> float:
    sample = varied_sample(np.random.default_rng([1, seed]))
    return dense_loglik(sample) - fit(sample, "bg").loglik


def search(pool: ProcessPoolExecutor) -> None:
    gaps = np.array(list(pool.map(_shortfall, range(3000), chunksize=50)))
    heading("Samples", "Fit no more than 1e-4 below the dense search", "Largest shortfall", "Fit above it by 1e-4")
    row(gaps.size, f"{np.mean(gaps <= 1e-4):.2%}", f"{gaps.max():.1e}", np.sum(gaps < -1e-4))


def _coverage(case: tuple[str, int]) -> list[str]:
    (model, truth), n = TRUTHS[case[0]], case[1]
    level, hits = truth.isf(1 / 50), np.zeros(len(METHODS))
    for seed, sample in enumerate(truth.rvs((1000, n), random_state=np.random.default_rng([2, n]))):
        result = fit(sample, model, origin=0 if "true origin" in case[0] else None)
        found = (result.return_levels([50], interval=method, seed=seed)[0] for method in METHODS)
        hits += [x.lower <= level <= x.upper for x in found]
    default = model_named(model).default_interval
    return [
        f"**{hit / 10:.1f}%**" if m == default else f"{hit / 10:.1f}%" for m, hit in zip(METHODS, hits, strict=True)
    ]


def coverage(pool: ProcessPoolExecutor) -> None:
    cases = [(name, n) for name in TRUTHS for n in SIZES]
    heading("Truth", "n", "Delta", "Profile", "Bootstrap")
    for case, cells in zip(cases, pool.map(_coverage, cases), strict=True):
        row(*case, *cells)


def _rejections(case: tuple[str, int]) -> dict[str, float]:
    (model, truth), n = TRUTHS[case[0]], case[1]
    p_values = []
    for seed, sample in enumerate(truth.rvs((4000, n), random_state=np.random.default_rng([3, n]))):
        result = fit(sample, model)
        # The Gumbel's and the GEV's simulations are shared by every sample of a size, as in a real run.
        goodness = goodness_of_fit(result, 1000, seed if model == "bg" else 0)
        found = {"KS, calibrated": goodness.ks_p, "Anderson-Darling, calibrated": goodness.ad_p}
        if model == "gumbel":
            for rival in ("bg", "gev"):
                found[f"{rival.upper()} against Gumbel"] = against_gumbel(fit(sample, rival), result, 0).p_value
            found["KS, plain (not calibrated)"] = plain_ks_p(goodness.ks, n)
            found["Ljung-Box (not calibrated)"] = ljung_box(sample)[-1].p_value
            found["Mann-Kendall (not calibrated)"] = mann_kendall(np.arange(n), sample).p_value
        p_values.append(found)
    return {test: float(np.mean([found[test] <= 0.05 for found in p_values])) for test in p_values[0]}


def sizes(pool: ProcessPoolExecutor) -> None:
    names = ("Gumbel", "BG, Corumbá's fit", "GEV, ξ = 0.1")
    results = pool.map(_rejections, [(name, n) for name in names for n in SIZES])
    heading("Truth", "Test", *(f"n = {n}" for n in SIZES))
    for name in names:
        by_size = [next(results) for _ in SIZES]
        for test in by_size[0]:
            row(name, test, *(f"{rates[test]:.1%}" for rates in by_size))


def _pooled_coverage(case: tuple[int, float, float]) -> str:
    years, correlation, variation = case
    rng, hits = np.random.default_rng([4, years]), 0
    for seed in range(1000):
        truth = stats.genextreme(-0.05, 70, 20 * np.exp(variation * rng.standard_normal((16, 1))))
        shared, own = rng.standard_normal(years), rng.standard_normal((16, years))
        maxima = truth.ppf(special.ndtr(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own))
        pool = fit_pool([SiteSample(np.arange(years), site) for site in maxima], True, seed)
        bounds = pooled_interval(pool, reduced_variates([50], 1), 0.95, 1000, seed)
        hits += bounds.lower[0] <= truth.isf(1 / 50)[0, 0] <= bounds.upper[0]
    return f"{hits / 10:.1f}%"


def pooled(pool: ProcessPoolExecutor) -> None:
    cases = [(5, 0.2, 0.1), (12, 0.0, 0.0), (12, 0.2, 0.1), (12, 0.6, 0.1), (12, 0.2, 0.25), (25, 0.6, 0.1)]
    heading("Years", "Correlation between stations", "Spread of their scales", "Coverage")
    for (years, correlation, variation), covered in zip(cases, pool.map(_pooled_coverage, cases), strict=True):
        row(years, correlation, f"{variation:.0%}", covered)


def _peaks_coverage(case: tuple[int, float]) -> list[str]:
    expected, shape = case
    rng, days, law = np.random.default_rng([5, expected]), np.arange(7305), stats.genpareto(shape)
    levels, hits = law.isf(20 / (expected * np.array([2, 50]))), []
    for _ in range(1000):
        series = np.where(rng.random(days.size) < expected / days.size, law.rvs(days.size, random_state=rng), 0)
        found = fit_peaks(series, days, 0).return_levels([2, 50])
        hits.append([x.lower <= level <= x.upper for x, level in zip(found, levels, strict=True)])
    return [f"{rate:.1%}" for rate in np.mean(hits, axis=0)]


def peaks(pool: ProcessPoolExecutor) -> None:
    cases = [(30, 0.1), (100, 0.1), (100, -0.2)]
    heading("Peaks expected in 20 years", "ξ", "Coverage, 2 years", "Coverage, 50 years")
    for case, cells in zip(cases, pool.map(_peaks_coverage, cases), strict=True):
        row(*case, *cells)


def _trend_rates(case: tuple[str, int]) -> list[str]:
    (model, truth), n = TRUTHS[case[0]], case[1]
    outcomes = []
    for sample in truth.rvs((400, n), random_state=np.random.default_rng([6, n])):
        # A true slope would only shift the estimate, so samples with none serve for the coverage too.
        result = fit(sample, model, covariates={"year": np.arange(n)})
        (x,) = result.return_levels([50])
        outcomes.append([x.lower <= truth.isf(1 / 50) <= x.upper, result.against_stationary.p_value <= 0.05])
    return [f"{rate:.1%}" for rate in np.mean(outcomes, axis=0)]


def covariates(pool: ProcessPoolExecutor) -> None:
    cases = [("Gumbel", 20), ("GEV, ξ = 0.1", 20), ("GEV, ξ = 0.1", 50)]
    heading("Truth", "n", "Coverage in the last year", "False trends at 5%")
    for case, cells in zip(cases, pool.map(_trend_rates, cases), strict=True):
        row(*case, *cells)


if __name__ == "__main__":
    with ProcessPoolExecutor() as executor:
        for part in (search, coverage, sizes, pooled, peaks, covariates):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(executor)
