"""How the analysis asks for a result to be kept between runs, without knowing where."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

_T = TypeVar("_T")


class Remember(Protocol):
    """Gives `compute()`, or what it gave earlier for equal `inputs` under the same code and `fit` settings."""

    def __call__(self, kind: type[_T], inputs: Any, compute: Callable[[], _T]) -> _T: ...


def always_compute(kind: type[_T], inputs: Any, compute: Callable[[], _T]) -> _T:
    return compute()
