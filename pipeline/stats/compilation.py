"""Compiling kernels, and keeping their machine code only for as long as it is right.

numba builds the kernels that a kernel calls, and the constants that it reads, into its machine code. Yet it checks
that code against the kernel's own file alone, so a change in another file would go unseen.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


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


class _RecipeCache(FunctionCache):
    def _index_key(self, *arguments: Any) -> Any:
        # From the loaded code, not from the files: those may have changed since this process imported them.
        recipe = repr([_OPTIONS, *_recipe(self._py_func, set())])
        return *super()._index_key(*arguments), hashlib.sha256(recipe.encode()).hexdigest()


def compiled(function: _F) -> _F:
    """Compile on first call, and keep the machine code wherever numba can write."""
    kernel: Any = numba.njit(function, **_OPTIONS)
    with suppress(RuntimeError):  # Neither the installation nor the user's cache folder is writable.
        kernel._cache = _RecipeCache(function)
    return cast(_F, kernel)
