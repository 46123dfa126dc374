"""Results of the public functions on synthetic data, and whatever a caller can reach from them."""

import inspect
from collections.abc import Mapping
from functools import cache
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr

import pipeline
from tests.release.interface import MAXIMA_VALUES, QUICK, RAIN, is_public

OPTIONS = {"interval": "delta", "confidence": 0.9, "replicates": 100, "seed": 1}
_KINDS = {
    "boolean": bool | np.bool_,
    "number": Real,
    "text": str,
    "mapping": Mapping,
    "sequence": tuple | list,
    "array": np.ndarray,
    "DataFrame": pd.DataFrame,
    "Series": pd.Series,
}


@cache
def examples():
    """One of each exported record, by the name of its class."""
    rng = np.random.default_rng(0)
    places = pd.DataFrame({"station": range(12), "latitude": rng.uniform(-22, -20, 12), "altitude": 500.0})
    table = places.assign(longitude=rng.uniform(-46, -44, 12)).merge(pd.Series(range(2010, 2020), name="year"), "cross")
    network = pipeline.fit_network(table.assign(tmax=rng.gumbel(35, 1, len(table))))
    fitted = pipeline.fit(MAXIMA_VALUES, "gev")
    return {
        "Fit": fitted,
        "ReturnLevel": fitted.return_levels([10])[0],
        "Fits": pipeline.fit_many(MAXIMA_VALUES.reshape(2, -1), "gev"),
        "CovariateFit": pipeline.fit(MAXIMA_VALUES, "gev", covariates=pd.DataFrame({"year": range(1991, 2021)})),
        "PeaksFit": pipeline.fit_peaks(RAIN, 30, 1),
        "SeriesResult": pipeline.analyse_series(RAIN, threshold=30, config=QUICK),
        "NetworkFit": network,
        "PlaceFit": network.at(-21, -45, 500),
    }


def reach(path):
    """The value at a path such as `SeriesResult.models.gev.levels.0` or `PlaceFit.return_levels().0`."""
    value = examples()
    for step in path.split("."):
        if isinstance(value, Mapping):
            value = value[step]
        elif step.endswith("()"):
            value = getattr(value, step[:-2])()
        else:
            value = value[int(step)] if step.isdigit() else getattr(value, step)
    return value


def kind_of(value):
    return next((name for name, kind in _KINDS.items() if isinstance(value, kind)), None)


def _attributes(path, value, seen):
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _attributes(f"{path}.{key}", item, seen)
    elif isinstance(value, tuple | list) and value and not hasattr(value, "_fields"):
        yield from _attributes(f"{path}.0", value[0], seen)
    elif type(value).__module__.startswith("pipeline") and type(value) not in seen:
        for name in filter(is_public, dir(value)):
            if not inspect.ismethod(member := getattr(value, name)):
                yield f"{path}.{name}", kind_of(member)
                yield from _attributes(f"{path}.{name}", member, seen | {type(value)})


def attributes():
    """The kind of value at every path, from each result down through the records that it holds."""
    found = {path: kind for name, value in examples().items() for path, kind in _attributes(name, value, set())}
    levels = {
        f"{name}.return_levels().0": reach(f"{name}.return_levels().0")
        for name in ("CovariateFit", "PeaksFit", "PlaceFit")
    }
    return found | {path: kind for name, level in levels.items() for path, kind in _attributes(name, level, set())}


def columns():
    """The columns of each DataFrame, the keys of each mapping and the variables of each Dataset."""
    found = {
        "Fit.to_frame()": reach("Fit").to_frame([10], **OPTIONS),
        "CovariateFit.to_frame()": reach("CovariateFit").to_frame([10], at={"year": 2030}, **OPTIONS),
        "PeaksFit.to_frame()": reach("PeaksFit").to_frame([10], **OPTIONS),
        "PlaceFit.to_frame()": reach("PlaceFit").to_frame([10], confidence=0.9),
        "SeriesResult.to_frame()": reach("SeriesResult").to_frame(),
        "fit_along()": pipeline.fit_along(xr.DataArray([MAXIMA_VALUES], dims=("station", "year")), "year", "gev"),
    }
    paths = [f"SeriesResult.{name}" for name in ("blocks", "tests", "models", "models.bg.params", "models.gev.se")]
    paths += [f"{name}.params" for name in ("Fit", "Fits", "CovariateFit", "PeaksFit", "PlaceFit")]
    return {name: list(value) for name, value in (found | {path: reach(path) for path in paths}).items()}
