"""The models that can be fitted to one series' block extremes.

A further model is a subclass of `pipeline.stats.models.base.Model` and a line in `MODELS`. The settings, the
fits, the tables and the pages all follow from that.
"""

# Where each model lives. Paths stand in for the models so that checking a name does not load numba.
MODELS = {
    "gumbel": "pipeline.stats.models.gev:GUMBEL",
    "bg": "pipeline.stats.models.bimodal:BG",
    "gev": "pipeline.stats.models.gev:GEV",
}
