"""A table of covariates, checked and put in a form that any units and correlations leave easy to fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.stats.estimation.screening import MIN_VALUES, FitError
from pipeline.stats.kernel import Array, floats

# A column counts as determined by others if they leave less than this share of its spread.
_DETERMINED = 1e-7


@dataclass(frozen=True, eq=False)
class Design:
    names: tuple[str, ...]
    table: Array
    # Takes the covariates, counted from their means, to uncorrelated ones of variance 1.
    whitening: Array

    def whitened(self, rows: Array) -> Array:
        return (rows - self.table.mean(axis=0)) @ self.whitening

    def point(self, at: Mapping[str, float] | None) -> Array:
        """Given values of the covariates, whitened. Any that is not given keeps its value in the last row."""
        given = {str(name): value for name, value in dict(() if at is None else at).items()}
        if unknown := [name for name in given if name not in self.names]:
            raise ValueError(f"{unknown[0]!r} is not a covariate of this fit: it has {', '.join(self.names)}")
        row = floats([given.get(name, last) for name, last in zip(self.names, self.table[-1], strict=True)])
        if row.ndim != 1 or not np.isfinite(row).all():
            raise ValueError("each covariate's value must be one finite number")
        return self.whitened(row)


def _aligned(covariates: Any, maxima: Any) -> Any:
    """Rows of pandas objects are matched by their labels. Plain row numbers on either side match by position."""
    if not (hasattr(covariates, "loc") and hasattr(maxima, "iloc")) or covariates.index.equals(maxima.index):
        return covariates
    if covariates.index.is_unique and maxima.index.isin(covariates.index).all():
        return covariates.loc[maxima.index]
    if any(list(part.index) == list(range(len(part))) for part in (covariates, maxima)):
        return covariates
    raise ValueError("the covariates' index must hold each label of the maxima's index once")


def _columns(covariates: Any) -> list[tuple[str, Any]]:
    if hasattr(covariates, "items") and getattr(covariates, "ndim", 2) == 2:
        return [(str(name), column) for name, column in covariates.items()]
    if np.ndim(covariates) == 2:
        return [(f"x{index}", column) for index, column in enumerate(np.transpose(covariates), 1)]
    return [(str(getattr(covariates, "name", None) or "x"), covariates)]


def _numbers(name: str, column: Any, n: int) -> Array:
    try:
        if np.asarray(column).dtype.kind in "mM":  # Dates would silently become nanoseconds.
            raise TypeError
        values = floats(column)
    except (TypeError, ValueError):
        raise ValueError(f"the covariate {name!r} must be numbers; give dates as years") from None
    if values.shape != (n,):
        raise ValueError(f"the covariate {name!r} has {values.size} values for {n} maxima")
    if not np.isfinite(values).all():
        raise FitError("bad_covariate", f"{name!r} has missing or infinite values")
    if not np.ptp(values):
        raise FitError("bad_covariate", f"{name!r} is constant")
    return values


def design_for(covariates: Any, maxima: Any, sample: Array) -> Design:
    """Check the covariates and build the design matrix. `maxima` gives the rows' index, and `sample` their values."""
    columns = _columns(covariates)
    names = tuple(name for name, _ in columns)
    if not names or len(set(names)) < len(names):
        raise ValueError("covariates needs at least one column, and a different name for each")
    table = np.column_stack([_numbers(name, _aligned(column, maxima), sample.size) for name, column in columns])
    if sample.size < (needed := MIN_VALUES * (1 + len(names))):
        raise FitError("too_few", f"with these covariates it needs {needed}")
    both = np.column_stack([table, sample])
    triangle = np.linalg.qr((both - both.mean(axis=0)) / both.std(axis=0), mode="r") / np.sqrt(sample.size)
    left = np.abs(np.diag(triangle))
    if (determined := np.flatnonzero(left[:-1] < _DETERMINED)).size:
        raise FitError("bad_covariate", f"{names[determined[0]]!r} follows from the covariates before it")
    if left[-1] < _DETERMINED:
        raise FitError("bad_covariate", "the covariates give the values exactly")
    return Design(names, table, np.linalg.inv(triangle[:-1, :-1]) / table.std(axis=0)[:, None])
