"""Hide real extremes at complete stations, and compare each treatment's levels with those of the whole record.

    python -m benchmarks.hidden_events WORKSPACE [VARIABLE]

The workspace holds INMET's daily exports. A complete station has ten or more years that count and are not censored.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import optimize, stats

from benchmarks.checked_network import SETTINGS, Network, with_values
from pipeline.analysis.cutting.extremes import extract_series
from pipeline.series import SERIES

PERIODS = np.array([10, 50])
COMPLETE_YEARS = 10


def levels(values, bounds=()):
    """The Gumbel's levels by maximum likelihood. Each of `bounds` is only known to be passed."""
    location, scale = stats.gumbel_r.fit(values)
    if len(bounds):

        def misfit(theta):
            seen, passed = ((np.asarray(part) - theta[0]) / np.exp(theta[1]) for part in (values, bounds))
            return np.sum(theta[1] + seen + np.exp(-seen)) - np.sum(np.log(-np.expm1(-np.exp(-passed))))

        location, log_scale = optimize.minimize(misfit, [location, np.log(scale)], method="Nelder-Mead").x
        scale = np.exp(log_scale)
    return location - scale * np.log(-np.log(1 - 1 / PERIODS))


def outages(days, blocks, severity, implied, rng):
    """For each way of going down, the days that are lost."""
    spans = [np.flatnonzero((days >= np.datetime64(b.start)) & (days <= np.datetime64(b.end))) for b in blocks]

    def around_peaks(of, chosen):
        peaks = [span[np.nan_to_num(of[span], nan=-np.inf).argmax()] for span in chosen]
        return np.isin(np.arange(days.size), np.add.outer(peaks, np.arange(-2, 3)))

    third = [spans[index] for index in rng.choice(len(spans), round(len(spans) / 3), replace=False)]
    severest = sorted(spans, key=lambda span: -np.nanmax(severity[span]))[:3]
    half = np.concatenate([spans[index] for index in rng.choice(len(spans), len(spans) // 2, replace=False)])
    return {
        "Five days around the region's peak, in a third of the years": around_peaks(implied, third),
        "Five days around the station's own peak, in a third of the years": around_peaks(severity, third),
        "Five days around the peak, in its three severest years": around_peaks(severity, severest),
        "Its severest 2% of days, in half of the years": np.isin(np.arange(days.size), half)
        & (severity >= np.nanquantile(severity, 0.98)),
    }


def treatments(blocks, sign):
    seen = [sign * block.extreme.value for block in blocks if not block.censored]
    bounds = [sign * block.extreme.value for block in blocks if block.censored]
    return {
        "face value": levels(seen + bounds),
        "dropped": levels(seen),
        "censored likelihood": levels(seen, bounds),
        "estimate": levels(seen + [sign * block.estimate for block in blocks if block.censored]),
    }


def main(network, name="tmin"):
    variable, errors, scores = SERIES[name], defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for number, code in enumerate(network.stations):
        own = network.own(code)
        if not {name, "rain"} <= own.columns.keys():
            continue
        checked = network.check(code, with_values(own, name, own.columns[name].values))
        whole = extract_series(checked, variable, SETTINGS)
        truth = {b.start: b for b in whole.blocks if not b.dropped and not b.censored}
        if len(truth) < COMPLETE_YEARS or whole.neighbour_check.share < 0.8:
            continue
        rules = SETTINGS.blocks.model_copy(update={"start_month": whole.start_month})
        settings, values = SETTINGS.model_copy(update={"blocks": rules}), checked.columns[name].values
        severity, implied = variable.sign * values, variable.sign * checked.implied[name].expected
        for way, lost in outages(own.days, truth.values(), severity, implied, np.random.default_rng(number)).items():
            holed = network.check(code, with_values(own, name, np.where(lost, np.nan, values)))
            blocks = [b for b in extract_series(holed, variable, settings).blocks if b.start in truth]
            if sum(not block.censored for block in blocks) < 4:
                continue
            true = levels([variable.sign * truth[block.start].extreme.value for block in blocks])
            for treatment, found in treatments(blocks, variable.sign).items():
                errors[way][treatment].append(found - true)
            scores[way] += [
                (b.estimate - truth[b.start].extreme.value) / b.estimate_error for b in blocks if b.censored
            ]
    print(f"{name}: bias (root mean square error) of the 10- and 50-year levels. Below 0 is too mild.")
    for way, by_treatment in errors.items():
        within = np.mean(np.abs(scores[way]) < 1.96)
        print(f"{way}: {len(by_treatment['dropped'])} stations; {within:.0%} of estimates within 1.96 errors")
        for treatment, found in by_treatment.items():
            cells = zip(np.mean(found, axis=0), np.sqrt(np.mean(np.square(found), axis=0)), strict=True)
            print(f"  {treatment:20}", *(f"{bias:+.2f} ({error:.2f})" for bias, error in cells))


if __name__ == "__main__":
    main(Network(Path(sys.argv[1])), *sys.argv[2:])
