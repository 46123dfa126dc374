"""Frozen records to JSON and back."""

import hashlib
import json
from collections.abc import Hashable
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import ConfigDict, TypeAdapter

_T = TypeVar("_T")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # Wrapped in a tuple because a bare dataclass takes no configuration.
    return TypeAdapter(tuple[kind], config=ConfigDict(ser_json_inf_nan="constants"))


def to_json(record: Any, kind: Any = None) -> bytes:
    return _adapter(cast(Hashable, kind or type(record))).dump_json((record,))[1:-1]


def from_json(kind: type[_T], data: bytes) -> _T:
    """Read a record of this type. Raises ValueError if the data do not fit it."""
    return _adapter(cast(Hashable, kind)).validate_json(b"[" + data + b"]")[0]


def digest(*parts: Any) -> str:
    """A short hash of the parts. What JSON cannot hold counts by its `repr`."""
    return hashlib.sha256(json.dumps(parts, default=repr, sort_keys=True).encode()).hexdigest()[:24]
