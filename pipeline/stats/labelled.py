"""Fitting along one dimension of a labelled array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipeline.stats.fitting import fit_many
from pipeline.stats.models.base import model_named
from pipeline.stats.periods import PERIODS


def fit_along(
    data: xr.DataArray, dim: str, model: str = "gumbel", *, periods: Sequence[float] = PERIODS, **options: Any
) -> xr.Dataset:
    """Fit each series along one dimension, skipping NaN.

    Parameters
    ----------
    data, dim
        Block extremes, and the dimension that runs over the blocks.
    periods
        The return periods, in years.
    model, **options
        As for `fit_many`.

    Returns
    -------
    xarray.Dataset
        Over the other dimensions: the parameters, `origin`, `n`, `loglik`, `aic`, `aicc`, `bic`, `return_level`
        along a new `period_years` dimension, and a `reason` that is empty wherever a fit was made.

    Examples
    --------
    >>> data = xr.DataArray(np.random.default_rng(0).gumbel(70, 20, (3, 30)), dims=("station", "year"))  # synthetic
    >>> fit_along(data, "year", "gev", periods=[10, 100])["return_level"].shape
    (3, 2)
    """
    ordered = data.transpose(..., dim)
    dims, shape = ordered.dims[:-1], ordered.shape[:-1]
    fits = fit_many(ordered.to_numpy().reshape(int(np.prod(shape)), ordered.shape[-1]), model, **options)
    columns = fits.params | {name: getattr(fits, name) for name in ("origin", "n", "loglik", "aic", "aicc", "bic")}
    columns["reason"] = np.array([reason or "" for reason in fits.reasons])
    coords = {name: coord for name, coord in ordered.coords.items() if dim not in coord.dims}
    result = xr.Dataset(
        {name: (dims, values.reshape(shape)) for name, values in columns.items()},
        coords=coords | {"period_years": list(periods)},
        attrs={"model": model, "extreme": "minimum" if fits.minima else "maximum"},
    )
    result["return_level"] = (*dims, "period_years"), fits.return_level(periods).reshape(*shape, len(periods))
    if "units" in data.attrs:
        in_units = [name for name, power in model_named(model).parameters.items() if power == 1]
        for name in (*in_units, "origin", "return_level"):
            result[name].attrs["units"] = data.attrs["units"]
    return result
