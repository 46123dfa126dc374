"""A model that the product knows nothing of, in plain scipy and with parameter names of its own."""

from types import MappingProxyType

from scipy import stats

from pipeline.stats.models.base import Model


class Bell(Model):
    name = "bell"
    parameters = MappingProxyType({"centre": 1, "width": 1})

    def freeze(self, params):
        return stats.norm(params["centre"], params["width"])

    def maximise(self, sample):
        return {"centre": sample.mean(), "width": sample.std()}


BELL = Bell()
