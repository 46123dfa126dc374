"""Storing what was read from a user's file, in place of any earlier reading of the same bytes."""

import hashlib
import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from pipeline.files import Workspace
from pipeline.store.observations import Contents, Observations
from pipeline.store.pieces import describe_source, read_if_whole, station_folder, write_piece
from pipeline.store.yearly import store_table

_DIGEST_IN_NAME = re.compile(r"[a-z]+-[a-z]+-\d{4}-([0-9a-f]{16})(?:-\d+)?\.parquet")


def _same(old: Observations, new: Observations) -> bool:
    return (
        old.site == new.site
        and np.array_equal(old.time, new.time)
        and old.columns.keys() == new.columns.keys()
        and all(np.array_equal(column, new.columns[name], equal_nan=True) for name, column in old.columns.items())
    )


class Filing:
    """Stores the files of one `ingest`, and remembers which pieces came from which. Hold the workspace's lock."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    @cached_property
    def _by_digest(self) -> dict[str, set[Path]]:
        found: dict[str, set[Path]] = {}
        for path in (self.workspace.store / "stations").glob("*/*.parquet"):
            if name := _DIGEST_IN_NAME.fullmatch(path.name):
                found.setdefault(name[1], set()).add(path)
        return found

    def pieces_of(self, content: bytes) -> list[Path]:
        return sorted(self._by_digest.get(hashlib.sha256(content).hexdigest()[:16], ()))

    def _path(self, rows: Observations, digest: str, index: int) -> Path:
        stem = f"{rows.format}-{rows.step}-{str(rows.time.min())[:4]}-{digest}{f'-{index}' if index else ''}"
        return station_folder(self.workspace, rows.site.code) / f"{stem}.parquet"

    def store(self, contents: Contents, content: bytes, name: str, origin: str) -> set[str]:
        """Store a file's observations, and return the stations that changed. A correction goes into its notes."""
        if contents.maxima:
            changed = store_table(self.workspace, contents.maxima, content, name, origin)
            return {gauge.site.code for gauge in contents.maxima if changed}
        sha256 = hashlib.sha256(content).hexdigest()
        pieces = {self._path(rows, sha256[:16], index): rows for index, rows in enumerate(contents.observations)}
        known = self._by_digest.setdefault(sha256[:16], set())
        # A file that names no station may have been stored under another one on purpose.
        own = (path for path in known if contents.names_its_stations or path.parent.name in contents.rows)
        earlier = {path: read_if_whole(path) for path in sorted(own)}
        kept = set()
        for path, old in earlier.items():
            rows = pieces.get(path)
            # Only the file's name or the user told its station, and either may tell less this time.
            if old and rows and _same(old[1], rows if contents.names_its_stations else replace(rows, site=old[1].site)):
                kept.add(path)
        outdated = {path: old[0] for path, old in earlier.items() if old and path not in kept}
        revision = max((source.revision + 1 for source in outdated.values()), default=0)
        # What is replaced or removed goes last, so that an interruption loses nothing.
        for path in sorted((path for path in pieces if path not in kept), key=earlier.__contains__):
            source = describe_source(pieces[path], content, name, origin, sha256)
            write_piece(path, pieces[path], replace(source, revision=revision))
            known.add(path)
        for path in earlier.keys() - pieces.keys():
            path.unlink()
            known.remove(path)
        if corrected := ", ".join(sorted({path.parent.name for path in outdated})):
            contents.notes.append(f"this replaces what was stored from the same file under {corrected}")
        return {path.parent.name for path in pieces.keys() - kept}
