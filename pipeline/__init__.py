"""Return levels of weather extremes. The names below are the public Python interface.

analyse_series   a daily, hourly or monthly pandas Series: blocks, tests, fits, advice and warnings
load_atlas       what the runs know of any place: levels, rarity, a structure's life and scenarios
load_station     a stored INMET station's checked data
fit              one model for block maxima or minima, with covariates if wanted
fit_peaks        a generalised Pareto for the peaks over a threshold
fit_network      the spatial model of many stations, which answers for any place
fit_many         one model for each row of an array
fit_along        one model for each series of a DataArray
bgumbel          the bimodal Gumbel, as a scipy.stats distribution

>>> from pipeline import analyse_series
>>> result = analyse_series(rain)  # doctest: +SKIP
>>> result.plot()  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline._version import __version__

if TYPE_CHECKING:
    from pipeline.notebook.atlas import AtlasPlace, PlaceAtlas, load_atlas
    from pipeline.notebook.fits import CovariateFit, Fit, fit
    from pipeline.notebook.network import NetworkFit, PlaceFit, fit_network
    from pipeline.notebook.peaks import PeaksFit, fit_peaks
    from pipeline.notebook.series import analyse_series
    from pipeline.notebook.series_result import SeriesResult
    from pipeline.notebook.stations import load_station
    from pipeline.stats.distributions.bgumbel import bgumbel
    from pipeline.stats.fitting import FitError, Fits, ReturnLevel, fit_many
    from pipeline.stats.labelled import fit_along

__all__ = [
    "AtlasPlace",
    "CovariateFit",
    "Fit",
    "FitError",
    "Fits",
    "NetworkFit",
    "PeaksFit",
    "PlaceAtlas",
    "PlaceFit",
    "ReturnLevel",
    "SeriesResult",
    "__version__",
    "analyse_series",
    "bgumbel",
    "fit",
    "fit_along",
    "fit_many",
    "fit_network",
    "fit_peaks",
    "load_atlas",
    "load_station",
]

_HOMES = {
    "notebook.atlas": ("AtlasPlace", "PlaceAtlas", "load_atlas"),
    "notebook.network": ("NetworkFit", "PlaceFit", "fit_network"),
    "notebook.fits": ("CovariateFit", "Fit", "fit"),
    "notebook.peaks": ("PeaksFit", "fit_peaks"),
    "notebook.series": ("analyse_series",),
    "notebook.series_result": ("SeriesResult",),
    "notebook.stations": ("load_station",),
    "stats.distributions.bgumbel": ("bgumbel",),
    "stats.fitting": ("FitError", "Fits", "ReturnLevel", "fit_many"),
    "stats.labelled": ("fit_along",),
}


def __getattr__(name: str) -> Any:
    # Imported on first use: numba and scipy take a second that `--help` should not pay.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pipeline.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    """What `help` and tab completion offer."""
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
