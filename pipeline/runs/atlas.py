"""The atlas that the runs leave for `at`: its step, and its reader. Importing this loads neither pandas nor numba.

It is one file, replaced in one step, so a reader needs no lock and never sees half of an update.
"""

import time
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from pipeline.analysis.network.model import Network
from pipeline.analysis.places.atlas import Atlas, AtlasBasis
from pipeline.errors import PipelineError
from pipeline.files import BLOCKED_PAUSES, Workspace
from pipeline.runs.step import Stored, made_by
from pipeline.serialise import from_json, to_json
from pipeline.settings import Settings
from pipeline.stats.spatial.storage import pack, unpack
from pipeline.store.descriptions import Station

_REMEDIES = {
    "small_network": "too few stations with enough years are stored to estimate places between them; add a state's, "
    "as with `inmet-extremes run --uf {state}`",
    "network_needs_years": "the last run did not use yearly blocks, which estimates for any place need; "
    "run again with --block year",
    "switched_off": "the last run had the spatial model switched off; run again with spatial.enabled and "
    "pooling.enabled set to true",
}


class Origin(StrEnum):
    """Real and synthetic stations each have their own networks and atlas. The value ends their folders' names."""

    REAL = ""
    SYNTHETIC = "-synthetic"

    @classmethod
    def of(cls, station: Station) -> "Origin":
        return cls.SYNTHETIC if station.synthetic else cls.REAL

    @classmethod
    def shown(cls, workspace: Workspace) -> "Origin":
        """Whose atlas the index, the grid and `at` use: the real one as soon as there is one, even if damaged."""
        return cls.REAL if (workspace.results / cls.REAL.folder).is_dir() else cls.SYNTHETIC

    @property
    def folder(self) -> str:
        return f"atlas{self}"


@dataclass(frozen=True)
class KeyedAtlas:
    """An atlas as a step's input, where it counts by its key."""

    key: str
    atlas: Atlas = field(repr=False)


def save_atlas(output: Stored, _: Settings, keyed: KeyedAtlas) -> None:
    packed = {name: np.frombuffer(network.to_bytes(), np.uint8) for name, network in keyed.atlas.networks.items()}
    output.write(Atlas, pack({"basis": to_json(keyed.atlas.basis).decode(), "networks": packed}), compress=False)


def held_atlas(workspace: Workspace, origin: Origin) -> Atlas | None:
    """The stored atlas, or None if it is missing, damaged or of another version."""
    stored = Stored(workspace, origin.folder)
    # Windows refuses to open a file while a run is replacing it.
    for pause in BLOCKED_PAUSES[:4]:
        key, body = stored.held_key(Atlas), stored.read(Atlas)
        if (key and body) or not stored.path(Atlas).parent.is_dir():
            break
        time.sleep(pause)
    if body is None or not made_by(__name__, key):
        return None
    content = unpack(body)
    networks = {name: Network.from_bytes(data.tobytes()) for name, data in content["networks"].items()}
    return Atlas(from_json(AtlasBasis, content["basis"].encode()), networks)


def load_atlas(workspace: Workspace, *, synthetic: bool = False, state: str = "UF") -> Atlas:
    """The runs' atlas, or the demo's if `synthetic`. If there is none, the error says what to run for `state`."""
    origin = Origin.SYNTHETIC if synthetic else Origin.shown(workspace)
    stored = Stored(workspace, origin.folder)
    if not stored.path(Atlas).parent.is_dir():
        if synthetic:
            raise PipelineError(f"there are no synthetic results in {workspace.root}; run `inmet-extremes demo` first")
        raise PipelineError(
            f"there are no results for places in {workspace.root}; first run `inmet-extremes run --uf {state}` (with "
            "--offline if its data are stored), try `inmet-extremes demo`, or name another folder with --workspace"
        )
    if (key := stored.held_key(Atlas)) and not made_by(__name__, key):
        raise PipelineError("the results are from another version; repeat the last `run`, which may be --offline")
    if (atlas := held_atlas(workspace, origin)) is None:
        raise PipelineError("the results for places are damaged; repeat the last `run`, which may be --offline")
    if not atlas.networks:
        reason = next((why.code for why in atlas.basis.unfitted.values() if why.code in _REMEDIES), "small_network")
        raise PipelineError(_REMEDIES[reason].format(state=state))
    return atlas
