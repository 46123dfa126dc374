"""Keeping the tests' simulated null distributions, so that no worker and no later run simulates one again."""

import io
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress

import numpy as np

from pipeline.code_keys import code_key
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.stats.inference.nulls import nulls_kept_in
from pipeline.stats.kernel import Array

_FOLDER = "nulls"


def nulls_on_disk(workspace: Workspace) -> AbstractContextManager[None]:
    key = code_key("pipeline.stats.inference.calibrated")

    def kept(name: str, simulate: Callable[[], Array]) -> Array:
        if body := cache.load_bytes(workspace, _FOLDER, name, key):
            return np.load(io.BytesIO(body))
        np.save(file := io.BytesIO(), null := simulate())
        with suppress(PipelineError):  # Another worker may be putting the same one in place.
            cache.save_bytes(workspace, _FOLDER, name, key, file.getvalue())
        return null

    return nulls_kept_in(kept)
