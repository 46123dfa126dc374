"""Keys that change whenever the code behind a result does, so that a corrected release never serves old numbers."""

import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata, util
from pathlib import Path

from pipeline.serialise import digest
from pipeline.series import SeriesSpec
from pipeline.stats.models import MODELS

_PACKAGE = Path(__file__).parent
# The linter allows only absolute imports, one module to a statement, so a pattern finds them all.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.M)


def _file_of(module: str) -> Path | None:
    stem = _PACKAGE.joinpath(*module.split(".")[1:])
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def _imports(path: Path) -> frozenset[str]:
    """The modules that a file imports, even inside functions, and the names that it takes from our packages."""
    found = set()
    for source, names, plain in _IMPORT.findall(path.read_text(encoding="utf-8")):
        found.add(source or plain)
        if path_of_source := source.startswith("pipeline") and _file_of(source):
            is_package = path_of_source.name == "__init__.py"
            found |= {f"{source}.{name}" for name in re.findall(r"\w+", names) if is_package}
    return frozenset(found)


def _data_files(folder: Path) -> Iterator[Path]:
    """Outlines, templates and the like: what a package holds besides code and other packages."""
    for path in folder.iterdir():
        if path.name.startswith((".", "_")) or path.suffix == ".py" or (path / "__init__.py").exists():
            continue
        yield from _data_files(path) if path.is_dir() else [path]


@cache
def _content(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r", b"")).hexdigest()


@cache
def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


@cache
def code_key(*modules: str) -> str:
    """A key of these modules, all of ours that they import, their data files and their libraries' versions."""
    files: set[Path] = set()
    libraries, waiting = set(), list(modules)
    while waiting:
        module = waiting.pop()
        if (top := module.partition(".")[0]) != "pipeline":
            libraries.add(top)
        elif (path := _file_of(module)) and path not in files:
            files.add(path)
            waiting += _imports(path)
            if module == "pipeline.stats.models.base":  # It loads the models by their paths, not by imports.
                waiting += [home.partition(":")[0] for home in MODELS.values()]
    files |= {path for folder in {path.parent for path in files} for path in _data_files(folder)}
    contents = {path.relative_to(_PACKAGE).as_posix(): _content(path) for path in files}
    return digest(contents, {name: _version(name) for name in libraries - sys.stdlib_module_names})


def series_key(series: SeriesSpec) -> str:
    """A key of the series' traits and of the code that derives it, which may live outside this package."""
    module = (series.derive or "").partition(":")[0]
    source = module and getattr(util.find_spec(module), "origin", None)
    return digest(series, source and (code_key(module), _content(Path(source))))
