"""Five-fold cross-validation by year of the four models on INMET's daily data. See docs/validation.md."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import SHARED, heading, row
from pipeline import FitError, fit
from pipeline.analysis.at_site import in_years
from pipeline.analysis.regional_pool import Maxima, candidates, shared_years
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.runs.stations import extract_batch
from pipeline.settings import Settings, load_settings
from pipeline.stats.estimation.pooling import pooled_parameters
from pipeline.stats.models import MODELS
from pipeline.stats.models.gev import GEV
from pipeline.stats.periods import reduced_variates
from pipeline.store.catalogue import stored_stations
from pipeline.store.ingest import ingest
from pipeline.variables import DAILY

VARIABLES, FOLDS, LEAST_YEARS = ("rain", "tmax", "gust"), 5, 10
# The 0.95 quantile for the loss, and the 10-year level for the count of exceedances.
PERIODS = (20, 10)


def _predictions(own: dict, neighbours: list[dict], name: str, settings: Settings) -> Iterator[tuple]:
    """For each fold, the held-out maxima and each model's levels. The neighbours lose the same years."""
    anchor = in_years(own)[0]
    sites = [(shared_years(site, anchor) + round(anchor), np.array([*site.values()])) for site in [own, *neighbours]]
    for fold in range(FOLDS):
        training = [values[years % FOLDS != fold] for years, values in sites]
        usable = (values for values in training[1:] if values.size >= settings.pooling.min_blocks)
        pool = [training[0], *islice(usable, settings.pooling.neighbours)]
        if len(pool) <= settings.pooling.min_neighbours:
            continue
        try:
            levels = {model: fit(training[0], model).return_level(PERIODS) for model in MODELS}
        except FitError:
            continue
        params = pooled_parameters(pool, DAILY[name].true_zero)
        levels["regional"] = GEV.quantile(reduced_variates(PERIODS, 1), params)
        yield sites[0][1][sites[0][0] % FOLDS == fold], levels


def main(workspace: Workspace) -> None:
    settings = load_settings(variables=VARIABLES)
    list(ingest(workspace, [SHARED / "bdmep" / "automatic-daily.zip"]))
    stations = stored_stations(workspace)
    extract_batch(workspace, settings, list(stations.values()))
    maxima = {code: cache.load(workspace, code, Maxima).by_variable for code in stations}
    near = candidates(stations, stations, settings.pooling)
    losses, exceeded, counts = defaultdict(list), defaultdict(list), defaultdict(set)
    for name in VARIABLES:
        for code in (code for code in stations if len(maxima[code].get(name, ())) >= LEAST_YEARS):
            neighbours = [maxima[other][name] for other in near[code] if name in maxima[other]]
            for held_out, levels in _predictions(maxima[code][name], neighbours, name, settings):
                counts[name].add(code)
                for model, (high, ten_year) in levels.items():
                    losses[model, name] += list((held_out - high) * (0.95 - (held_out < high)))
                    exceeded[model, name] += list(held_out > ten_year)

    models, titles = (*MODELS, "regional"), [f"{name} ({len(counts[name])} stations)" for name in VARIABLES]
    heading("Pinball loss against the Gumbel's", *titles, "Mean")
    for model in models:
        ratios = [np.mean(losses[model, name]) / np.mean(losses["gumbel", name]) for name in VARIABLES]
        row(model, *(f"{ratio:.3f}" for ratio in (*ratios, np.mean(ratios))))
    heading("Held-out years above the 10-year level", *VARIABLES, "Mean")
    for model in models:
        rates = [np.mean(exceeded[model, name]) for name in VARIABLES]
        row(model, *(f"{rate:.1%}" for rate in (*rates, np.mean(rates))))


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        main(Workspace(Path(folder)))
