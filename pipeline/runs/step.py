"""The one mechanism that decides what a run redoes.

A `Step` is a function, its inputs and its stored output. The output is kept under a key made from the function's code,
the settings that it uses and its inputs. A step is redone unless its output has that key and passes its checksums.
`pipeline.runs.graph` lists the steps.
"""

import gc
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

from pipeline.code_keys import code_key
from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace, write_file
from pipeline.serialise import digest, from_json, to_json

_T = TypeVar("_T")
_Function = TypeVar("_Function", bound=Callable[..., Any])
# A stored file is named after its record's type, or by a string.
Part = type | str

_LONGEST_HEADER = 200
_ZSTANDARD_MAGIC = b"\x28\xb5\x2f\xfd"
_batch_caches: list[Any] = []


def _header(key: str | None, packed: bytes) -> bytes:
    return f"{key} {len(packed)} {zlib.crc32(packed)}\n".encode()


def expanded(packed: bytes) -> bytes:
    """A stored file's body. What `at` reads is not compressed, nor what earlier releases left."""
    if not packed.startswith(_ZSTANDARD_MAGIC):
        return packed
    import pyarrow as pa  # `at` has no time to load it.

    return pa.input_stream(memoryview(packed), compression="zstd").read()


@dataclass(frozen=True)
class Stored:
    """An output in a folder of `data/results/`. Each of its files begins with a line: the key, a size and a checksum.

    As another step's input it counts by its key, so it stands for the content without being read.
    """

    workspace: Workspace = field(repr=False)
    folder: str
    # None accepts whatever the last run left.
    key: str | None = None

    def path(self, part: Part) -> Path:
        return self.workspace.results / self.folder / f"{getattr(part, '__name__', part)}.cache"

    def held_key(self, part: Part) -> str | None:
        """The key on disk, from the first line alone. None if the file is missing or cut short."""
        with suppress(OSError, ValueError), self.path(part).open("rb") as file:
            key, size, _ = (header := file.readline(_LONGEST_HEADER)).decode("ascii").split(" ")
            return key if file.seek(0, 2) == len(header) + int(size) else None
        return None

    def of_older_data(self, part: Part) -> "Stored | None":
        """The output on disk, if the same code and settings made it from other inputs."""
        held, own = self.held_key(part) or "", self.key or ""
        alike = held != own and held.rpartition("-")[0] == own.rpartition("-")[0]
        return Stored(self.workspace, self.folder, held) if held and alike else None

    def _packed(self, part: Part) -> bytes | None:
        with suppress(OSError, ValueError), self.path(part).open("rb") as file:
            key = (header := file.readline(_LONGEST_HEADER)).decode("ascii").partition(" ")[0]
            if self.key in (None, key) and header == _header(key, body := file.read()):
                return body
        return None

    def holds(self, part: Part) -> bool:
        """Whether the file is there, has this key and passes its checksum."""
        return self._packed(part) is not None

    def read(self, part: Part) -> bytes | None:
        """None if the file is missing, has another key or fails its checksum."""
        return None if (packed := self._packed(part)) is None else expanded(packed)

    def verified_key(self, part: Part) -> str | None:
        """The key on disk, if the whole file passes its checksum."""
        return self.held_key(part) if self.holds(part) else None

    def require(self, part: Part) -> bytes:
        """Read what an earlier step of this run made or found whole."""
        if (body := self.read(part)) is None:
            raise PipelineError(f"the results of {self.folder} are missing or damaged; run the analysis again")
        return body

    def record(self, kind: type[_T]) -> _T:
        """As `require`, for a record."""
        return from_json(kind, self.require(kind))

    def load(self, kind: type[_T]) -> _T | None:
        """The record, or None if it cannot be read or another version wrote it with other fields."""
        with suppress(PipelineError, ValueError):
            return self.record(kind)
        return None

    def write(self, part: Part, body: bytes, *, compress: bool = True) -> None:
        import pyarrow as pa

        packed = pa.compress(body, "zstd", asbytes=True) if compress else body  # Several times as fast as zlib.
        write_file(self.path(part), _header(self.key, packed) + packed)

    def save(self, *records: object) -> None:
        for record in records:
            self.write(type(record), to_json(record))


def _checksum(path: Path) -> int | None:
    with suppress(OSError):
        return zlib.crc32(path.read_bytes())
    return None


@dataclass(frozen=True)
class Step:
    """The call `function(output, settings, *inputs)`, which saves to `output` and may return failures."""

    function: Callable[..., list[Failure] | None]
    folder: str
    inputs: tuple[Any, ...]
    # The settings that can change the output. Only these enter the key.
    uses: Any
    workspace: Workspace
    settings: Any
    # What it saves in its folder, and the files that it writes under reports/.
    keeps: tuple[Part, ...] = ()
    files: tuple[Path, ...] = ()
    # What a failure is listed under, if not the folder.
    subject: str = ""

    @cached_property
    def output(self) -> Stored:
        key = f"{code_key(self.function.__module__)}-{digest(self.uses)}-{digest(self.inputs)}"
        return Stored(self.workspace, self.folder, key)

    @cached_property
    def available(self) -> Stored | None:
        """The output, if its first lines show that it has been made. Ask only after the step has had its turn."""
        return self.output if all(self.output.held_key(part) == self.output.key for part in self.keeps) else None

    def _checksums(self) -> bytes:
        return str([_checksum(path) for path in self.files]).encode()

    def is_current(self) -> bool:
        """Whether every file of the output was made under this key, and is still as it was written."""
        if self.files and self.output.read(self.function.__name__) != self._checksums():
            return False
        return all(map(self.output.holds, self.keeps))

    def outdated(self) -> str:
        """Which part of the key the stored output differs in, as the tables name it, or "" if none."""
        held, wanted = self.output.held_key(self.keeps[-1]) or "", self.output.key or ""
        parts = zip(("older_code", "other_settings", "older_data"), held.split("-"), wanted.split("-"), strict=False)
        return next((reason for reason, old, new in parts if old != new), "")

    def discard(self) -> None:
        """Delete the output. A file that is held open stays, and is reported when it is next written."""
        for path in (*map(self.output.path, self.keeps), *self.files):
            with suppress(OSError):
                path.unlink()

    def make(self, *helpers: object) -> list[Failure]:
        """Call the function, and return its failures. `helpers` are further arguments that cannot change the output."""
        try:
            failures = self.function(self.output, self.settings, *self.inputs, *helpers) or []
            if self.files and not failures:
                self.output.write(self.function.__name__, self._checksums())
        except Exception as error:  # One bad station never stops the others.
            return [Failure.of(self.subject or self.folder, error)]
        return failures


def made_by(module: str, key: str | None) -> bool:
    """Whether this key is of an output that the module's present code made."""
    return (key or "").startswith(code_key(module))


def cached_in_batch(most: int | None = None) -> Callable[[_Function], _Function]:
    """Decorate the reader of an input that several steps share. It keeps `most` results, until their batch ends."""

    def decorate(reader: _Function) -> _Function:
        _batch_caches.append(cached := lru_cache(most)(reader))
        return cast(_Function, cached)

    return decorate


@contextmanager
def batch() -> Iterator[None]:
    """One task's work. Its shared inputs are forgotten at the end, so that memory stays flat."""
    try:
        yield
    finally:
        for cache in _batch_caches:
            cache.cache_clear()


@batch()
def make_batch(steps: Sequence[Step]) -> list[Failure]:
    failures = []
    for step in steps:
        failures += step.make()
        gc.collect(1)  # A rendered template is tied in cycles, with all that it was given.
    return failures
