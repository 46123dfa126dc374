"""The models that can be fitted to one series' block extremes.

A further model is a subclass of `pipeline.stats.models.base.Model` and a line in `MODELS`. The settings, the
fits, the tables and the pages all follow from that.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipeline.stats.models.base import Model

# Where each model lives. Paths stand in for the models so that checking a name does not load numba.
MODELS = {
    "gumbel": "pipeline.stats.models.gev:GUMBEL",
    "bg": "pipeline.stats.models.bimodal:BG",
    "gev": "pipeline.stats.models.gev:GEV",
}


def model_named(name: str) -> "Model":
    if name not in MODELS:
        raise ValueError(f"unknown model {name!r}: choose from {', '.join(MODELS)}")
    return resolve_name(MODELS[name])
