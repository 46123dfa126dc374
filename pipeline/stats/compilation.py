"""Compiling kernels, and keeping their machine code only for as long as it is right.

numba builds the kernels that a kernel calls, and the constants that it reads, into its machine code. Yet it checks
that code against the kernel's own file alone, so a change in another file would go unseen. numba has no
public way to add to its key. Where its internals are not as expected, nothing is kept: slow, but never stale.
"""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np

try:
    from numba.core.caching import FunctionCache
except ImportError:
    FunctionCache = object  # type: ignore[assignment, misc]

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_OVERRIDDEN = ("_index_key", "load_overload", "save_overload")


def _nested(code: CodeType) -> list[CodeType]:
    return [code, *(inner for const in code.co_consts if isinstance(const, CodeType) for inner in _nested(const))]


def _ingredients(value: Any, names: list[str], seen: set[Any]) -> Iterator[Any]:
    """What a value that a kernel refers to adds to its machine code. `names` are all that the kernel mentions."""
    if numba.extending.is_jitted(value):
        yield from _recipe(value.py_func, seen)
    elif isinstance(value, ModuleType):
        for name in names:
            if name in vars(value) and not isinstance(vars(value)[name], ModuleType):
                yield from _ingredients(vars(value)[name], names, seen)
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, int | float | complex | str | np.generic):
        yield value


def _recipe(function: Any, seen: set[Any]) -> Iterator[Any]:
    """A kernel's code, with that of every kernel it calls and every constant that any of them reads."""
    yield function.__module__, function.__qualname__
    if function in seen:
        return
    seen.add(function)
    codes = _nested(function.__code__)
    names = [name for code in codes for name in code.co_names]
    yield names, function.__defaults__
    for code in codes:
        yield code.co_code, [const for const in code.co_consts if not isinstance(const, CodeType)]
    for name in names:
        yield from _ingredients(function.__globals__.get(name), names, seen)


def _warn_uncached() -> None:
    words = f"numba {numba.__version__} caches in a way that is not known here, so each run compiles its kernels anew"
    warnings.warn(f"{words}; install the version in constraints.txt", RuntimeWarning, stacklevel=1)


class _RecipeCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._function, self._keyed = function, False

    def _index_key(self, *arguments: Any) -> Any:
        # From the loaded code, not from the files: those may have changed since this process imported them.
        recipe = repr([_OPTIONS, *_recipe(self._function, set())])
        self._keyed = True
        return *super()._index_key(*arguments), hashlib.sha256(recipe.encode()).hexdigest()

    def load_overload(self, *arguments: Any) -> Any:
        self._keyed = False
        found = super().load_overload(*arguments)
        if not self._keyed:
            _warn_uncached()
        return found if self._keyed else None

    def save_overload(self, *arguments: Any) -> None:
        if self._keyed:
            super().save_overload(*arguments)


def compiled(function: _F) -> _F:
    """Compile on first call, and keep the machine code wherever numba can write."""
    kernel: Any = numba.njit(function, **_OPTIONS)
    if not numba.extending.is_jitted(kernel):  # NUMBA_DISABLE_JIT is set.
        return function
    if hasattr(kernel, "_cache") and all(hasattr(FunctionCache, name) for name in _OVERRIDDEN):
        with suppress(RuntimeError):  # Neither the installation nor the user's cache folder is writable.
            kernel._cache = _RecipeCache(function)
    else:
        _warn_uncached()
    return cast(_F, kernel)
