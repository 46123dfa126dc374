"""Settings of the interpreter and the allocator for the processes that are ours alone: commands and their workers."""

import ctypes
import gc
import platform

# glibc's names for these: M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.
_KEEP_FREED_BYTES, _OWN_PAGES_FROM_BYTES = (-1, 64 * 2**20), (-3, 32 * 2**20)


def tune_process() -> None:
    gc.set_threshold(100_000)  # The default collects hundreds of times while the libraries load.
    if platform.system() == "Linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Otherwise each array of a station's hours goes back to the system, which clears its pages for the next one.
        # That was a third of the cleaning's time.
        mallopt(*_KEEP_FREED_BYTES)
        mallopt(*_OWN_PAGES_FROM_BYTES)
