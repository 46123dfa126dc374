"""Settings of the interpreter and the allocator for the processes that are ours alone: commands and their workers."""

import ctypes
import gc
import platform
import sys
from collections.abc import Callable

# glibc's names for these: M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.
_KEEP_FREED_BYTES, _OWN_PAGES_FROM_BYTES = (-1, 64 * 2**20), (-3, 32 * 2**20)


def _from_glibc(name: str) -> Callable[..., int] | None:
    return getattr(ctypes.CDLL(None), name, None) if platform.system() == "Linux" else None


def tune_process() -> None:
    gc.set_threshold(100_000)  # The default collects hundreds of times while the libraries load.
    if mallopt := _from_glibc("mallopt"):
        # Otherwise each array of a station's hours goes back to the system, which clears its pages for the next one.
        # That was a third of the cleaning's time.
        mallopt(*_KEEP_FREED_BYTES)
        mallopt(*_OWN_PAGES_FROM_BYTES)


def release_freed_memory() -> None:
    """Return freed memory to the system. Otherwise Arrow, numpy and Python each keep theirs, and the peaks add up."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if malloc_trim := _from_glibc("malloc_trim"):
        malloc_trim(0)
