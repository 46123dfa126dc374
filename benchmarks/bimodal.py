"""Where the BG earns its place across INMET's network, by the length of the blocks. See docs/validation.md.

python -m benchmarks.bimodal [WORKSPACE]
"""

import numpy as np

from benchmarks.held_out import Checked, checked_days
from benchmarks.measure import heading, row
from benchmarks.scores import PERIODS, loss_cell
from pipeline import FitError, fit, fit_many
from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.samples import Series
from pipeline.analysis.series.at_site import in_years, used_values
from pipeline.series import SERIES
from pipeline.settings import load_settings
from pipeline.stats.distributions.bg_modes import turning_points
from pipeline.stats.inference.calibrated import against_gumbel

VARIABLES, BLOCKS, FOLDS, LEAST_YEARS = ("rain", "tmax", "tmin", "pressure_mean"), ("year", "60d", "month"), 5, 10


def _cut(checked: Checked, variable: str, length: str) -> list[Series]:
    settings = load_settings(blocks={"length": length})
    return [extract_series(record, SERIES[variable], settings) for _, record in checked]


def _verdict(series: Series) -> tuple[bool, bool]:
    """Whether the calibrated test prefers the BG to the Gumbel, and whether it then has two modes too."""
    values = series.spec.sign * used_values(series)
    # Shorter blocks are cut to ten years' worth, since the test simulates its null anew for each length of sample.
    values = values if series.blocks_per_year == 1 else values[-round(LEAST_YEARS * series.blocks_per_year) :]
    try:
        gumbel, bg = fit(values), fit(values, "bg")
    except FitError:
        return False, False
    preferred = against_gumbel(bg, gumbel, 0).p_value <= 0.05
    return preferred, preferred and len(turning_points(*bg.params.values())) > 1


def _held_out(yearly: Series, series: Series, model: str) -> np.ndarray:
    """Yearly extremes beside the levels from the blocks that overlap no year of their fold."""
    sign, starts, years = series.spec.sign, in_years(series.sample), in_years(yearly.sample)
    fold = np.floor(years + 0.5).astype(int) % FOLDS
    overlaps = (starts[:, None] > years + 0.01 - 1 / series.blocks_per_year) & (starts[:, None] < years + 0.99)
    samples = [sign * used_values(series)[~overlaps[:, fold == one].any(axis=1)] for one in range(FOLDS)]
    levels = fit_many(samples, model, blocks_per_year=series.blocks_per_year).return_level(PERIODS)
    return np.column_stack([np.floor(years + 0.5), sign * used_values(yearly), levels[fold]])


def report(checked: Checked) -> None:
    heading("Variable", "Blocks", "Series", "BG preferred", "and with two modes", "Loss: Gumbel", "Loss: BG")
    for variable in VARIABLES:
        cuts = {length: _cut(checked, variable, length) for length in BLOCKS}
        long = [i for i, series in enumerate(cuts["year"]) if len(series.used) >= LEAST_YEARS]
        baseline = np.vstack([_held_out(cuts["year"][i], cuts["year"][i], "gumbel") for i in long])
        for length, found in cuts.items():
            shares = np.mean([_verdict(found[i]) for i in long], axis=0)
            tables = [
                np.vstack([_held_out(cuts["year"][i], found[i], name) for i in long]) for name in ("gumbel", "bg")
            ]
            fitted = np.isfinite(np.hstack([baseline, *tables])).all(axis=1)
            losses = (loss_cell(table[fitted], baseline[fitted]) for table in tables)
            row(variable, length, len(long), *(f"{share:.0%}" for share in shares), *losses)


if __name__ == "__main__":
    report(checked_days(load_settings()))
