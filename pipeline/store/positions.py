"""Positions that the user gave with `--lat` and `--lon`. They win over those in any file."""

from dataclasses import dataclass

from pipeline.errors import PipelineError
from pipeline.files import Workspace, write_file
from pipeline.serialise import to_json
from pipeline.store.pieces import FORMAT_VERSION, read_record

_FILE = "given-positions.json"


@dataclass(frozen=True)
class Position:
    latitude: float
    longitude: float
    altitude: float | None = None


@dataclass(frozen=True)
class _Given:
    format_version: int
    positions: dict[str, Position]


def given_positions(workspace: Workspace) -> dict[str, Position]:
    path = workspace.store / _FILE
    if not path.exists():
        return {}
    try:
        return read_record(_Given, path).positions
    except (ValueError, KeyError, TypeError):
        raise PipelineError(f"{path} cannot be read; delete it, then `ingest` with --lat and --lon again") from None


def give_position(workspace: Workspace, code: str, position: Position) -> None:
    given = _Given(FORMAT_VERSION, given_positions(workspace) | {code: position})
    write_file(workspace.store / _FILE, to_json(given), durable=True)
