"""Return levels of weather extremes. The names below are the public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline._version import __version__

if TYPE_CHECKING:
    from pipeline.stats.distributions.bgumbel import bgumbel
    from pipeline.stats.fitting import Fit, FitError, Fits, ReturnLevel, fit, fit_many
    from pipeline.stats.labelled import fit_along

__all__ = ["Fit", "FitError", "Fits", "ReturnLevel", "__version__", "bgumbel", "fit", "fit_along", "fit_many"]

_HOMES = {"bgumbel": "distributions.bgumbel", "fit_along": "labelled"}


def __getattr__(name: str) -> Any:
    # Imported on first use: numba and scipy take a second that `--help` should not pay.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"pipeline.stats.{_HOMES.get(name, 'fitting')}"), name)
