"""Sharing simulated null distributions: they depend on a sample's size, not on its values."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

from pipeline.stats.kernel import Array

# (key, simulate) → the array kept under that key, or else the simulated one. A key is safe as a file's name.
NullStore = Callable[[str, Callable[[], Array]], Array]

_store: ContextVar[NullStore | None] = ContextVar("null_store", default=None)


@contextmanager
def nulls_kept_in(store: NullStore) -> Iterator[None]:
    """Within the block, a null that this process does not hold yet is asked of `store`.

    The key names all that the array depends on except the code, which the store has to tell apart itself.
    """
    token = _store.set(store)
    try:
        yield
    finally:
        _store.reset(token)


@lru_cache(maxsize=512)
def shared_null(simulate: Callable[..., Array], *arguments: Any) -> Array:
    """`simulate(*arguments)`, done once. The arguments are names and numbers."""
    store, key = _store.get(), "_".join([simulate.__name__.strip("_"), *map(str, arguments)])
    return store(key, lambda: simulate(*arguments)) if store else simulate(*arguments)
