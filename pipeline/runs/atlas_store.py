"""The atlas that a run leaves for `at`. Importing this loads neither pandas nor numba.

It is one file, replaced in one step, so a reader needs no lock and never sees parts of two runs. Real and synthetic
stations each have their own, and the synthetic one is used only where there is no other or it is asked for.
"""

import numpy as np

from pipeline.analysis.network.model import Network
from pipeline.analysis.places.atlas import Atlas, AtlasBasis
from pipeline.code_keys import code_key
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.serialise import from_json, to_json
from pipeline.stats.spatial.storage import pack, unpack

_REMEDIES = {
    "small_network": "too few stations with enough years are stored to estimate places between them; add a state's, "
    "as with `inmet-extremes run --uf {state}`",
    "network_needs_years": "the last run did not use yearly blocks, which estimates for any place need; "
    "run again with --block year",
    "switched_off": "the last run had the spatial model switched off; run again with spatial.enabled and "
    "pooling.enabled set to true",
}


def atlas_folder(synthetic: bool) -> str:
    return "atlas-synthetic" if synthetic else "atlas"


def shows_synthetic(workspace: Workspace) -> bool:
    """Whether no run has analysed real stations. A real atlas that is damaged still counts."""
    return not (workspace.results / atlas_folder(False)).is_dir()


def held_key(workspace: Workspace, synthetic: bool) -> str | None:
    """The key of the numbers in the stored atlas, which its surface must share."""
    key = cache.key_of(workspace, atlas_folder(synthetic), Atlas)
    return key and key.split("-")[1]


def _reader_key() -> str:
    return code_key("pipeline.analysis.places.place", __name__)


def save_atlas(workspace: Workspace, key: str, atlas: Atlas) -> None:
    """Unless it is there already."""
    folder, whole_key = atlas_folder(atlas.basis.synthetic), f"{_reader_key()}-{key}-{atlas.basis.language}"
    if not cache.is_current(workspace, folder, Atlas, whole_key):
        networks = {name: np.frombuffer(network.to_bytes(), np.uint8) for name, network in atlas.networks.items()}
        content = {"basis": to_json(atlas.basis).decode(), "networks": networks}
        cache.save_bytes(workspace, folder, Atlas, whole_key, pack(content))


def _nothing_run(workspace: Workspace, synthetic: bool, state: str) -> PipelineError:
    if synthetic:
        return PipelineError(f"there are no synthetic results in {workspace.root}; run `inmet-extremes demo` first")
    return PipelineError(
        f"there are no results for places in {workspace.root}; first run `inmet-extremes run --uf {state}` (with "
        "--offline if its data are stored), try `inmet-extremes demo`, or name another folder with --workspace"
    )


def load_atlas(workspace: Workspace, *, synthetic: bool = False, state: str = "UF") -> Atlas:
    """The last run's, which has at least one network. Otherwise the error says what to run for a place in `state`."""
    folder = atlas_folder(synthetic or shows_synthetic(workspace))
    if not (workspace.results / folder).is_dir():
        raise _nothing_run(workspace, synthetic, state)
    key = cache.key_of(workspace, folder, Atlas)
    if key and not key.startswith(_reader_key()):
        raise PipelineError("the results are from another version; repeat the last `run`, which may be --offline")
    if (body := cache.load_bytes(workspace, folder, Atlas)) is None:
        raise PipelineError("the results for places are damaged; repeat the last `run`, which may be --offline")
    content = unpack(body)
    basis = from_json(AtlasBasis, content["basis"].encode())
    if not content["networks"]:
        reason = next((notice.code for notice in basis.unfitted.values() if notice.code in _REMEDIES), "small_network")
        raise PipelineError(_REMEDIES[reason].format(state=state))
    return Atlas(basis, {name: Network.from_bytes(data.tobytes()) for name, data in content["networks"].items()})
