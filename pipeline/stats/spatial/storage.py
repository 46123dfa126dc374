"""A fitted model as bytes and back: plain arrays and JSON, so that loading runs no code."""

import json
from dataclasses import fields, is_dataclass
from io import BytesIO
from typing import Any
from zipfile import BadZipFile

import numpy as np

from pipeline.stats.spatial.field import Field
from pipeline.stats.spatial.model import Screening, SpatialModel
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.sample import Assumptions, Screen, TrendPrior
from pipeline.stats.spatial.scale import Scale

_RECORDS = {
    kind.__name__: kind for kind in (SpatialModel, Field, Places, Assumptions, TrendPrior, Screen, Screening, Scale)
}


def pack(content: dict[str, Any]) -> bytes:
    """Serialise a dictionary of JSON's own types, arrays and models."""
    arrays: dict[str, Any] = {}

    def describe(value: Any) -> dict[str, Any]:
        if is_dataclass(value):
            return {"record": type(value).__name__} | {part.name: getattr(value, part.name) for part in fields(value)}
        arrays[name := f"a{len(arrays)}"] = value
        return {"array": name}

    text, stream = json.dumps(content, default=describe), BytesIO()
    np.savez(stream, content=np.frombuffer(text.encode(), np.uint8), **arrays)
    return stream.getvalue()


def unpack(data: bytes) -> dict[str, Any]:
    """Restore what `pack` serialised. Raises ValueError for any other bytes."""

    def restore(parts: dict[str, Any]) -> Any:
        if "record" in parts:
            return _RECORDS[parts.pop("record")](**parts)
        return arrays[parts["array"]] if "array" in parts else parts

    try:
        with np.load(BytesIO(data), allow_pickle=False) as arrays:
            return json.loads(arrays["content"].tobytes(), object_hook=restore)
    except (BadZipFile, EOFError, KeyError, OSError, TypeError, ValueError) as error:
        raise ValueError("not a stored spatial model, or a damaged one") from error
