"""The atlas that a run leaves for `at`: its step, and its reader. Importing this loads neither pandas nor numba.

It is one file, replaced in one step, so a reader needs no lock and never sees parts of two runs.
"""

from collections.abc import Mapping
from enum import StrEnum

import numpy as np

from pipeline.analysis.network.model import Network
from pipeline.analysis.places.atlas import Atlas, AtlasBasis
from pipeline.errors import Notice, PipelineError
from pipeline.files import Workspace
from pipeline.runs.networks import Networks
from pipeline.runs.step import Stored, made_by
from pipeline.serialise import from_json, to_json
from pipeline.series import SERIES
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


def build_atlas(settings: Settings, origin: Origin, networks: Networks, stations: Mapping[str, Station]) -> Atlas:
    by_series, gauges = networks.load()
    found = {name: by_series[name] for name in SERIES if name in by_series}
    fitted = {name: network for name, network in found.items() if isinstance(network, Network)}
    # A series is not reported as missing if its stand-in was fitted, nor the other way round.
    covered = {name for name, row in SERIES.items() if row.stand_in in fitted} | {SERIES[n].stand_in for n in fitted}
    unfitted = {
        name: why or Notice("switched_off")
        for name, why in found.items()
        if not isinstance(why, Network) and name in settings.variables and name not in covered
    }
    basis = AtlasBasis(
        synthetic=origin is Origin.SYNTHETIC,
        stations=tuple(stations[code] for code in sorted({c for network in fitted.values() for c in network.codes})),
        gauges=gauges,
        periods=tuple(sorted(settings.fit.periods)),
        true_maxima=settings.rainfall.true_maxima,
        unfitted=unfitted,
        language=settings.report.language,
    )
    return Atlas(basis, fitted)


def save_atlas(
    output: Stored, settings: Settings, origin: Origin, networks: Networks, stations: Mapping[str, Station]
) -> None:
    atlas = build_atlas(settings, origin, networks, stations)
    packed = {name: np.frombuffer(network.to_bytes(), np.uint8) for name, network in atlas.networks.items()}
    output.write(Atlas, pack({"basis": to_json(atlas.basis).decode(), "networks": packed}))


def load_atlas(workspace: Workspace, *, synthetic: bool = False, state: str = "UF") -> Atlas:
    """The last run's atlas, or the demo's if `synthetic`. If there is none, the error says what to run for `state`."""
    stored = Stored(workspace, (Origin.SYNTHETIC if synthetic else Origin.shown(workspace)).folder)
    if not stored.path(Atlas).parent.is_dir():
        if synthetic:
            raise PipelineError(f"there are no synthetic results in {workspace.root}; run `inmet-extremes demo` first")
        raise PipelineError(
            f"there are no results for places in {workspace.root}; first run `inmet-extremes run --uf {state}` (with "
            "--offline if its data are stored), try `inmet-extremes demo`, or name another folder with --workspace"
        )
    if (key := stored.held_key(Atlas)) and not made_by(__name__, key):
        raise PipelineError("the results are from another version; repeat the last `run`, which may be --offline")
    if (body := stored.read(Atlas)) is None:
        raise PipelineError("the results for places are damaged; repeat the last `run`, which may be --offline")
    content = unpack(body)
    basis = from_json(AtlasBasis, content["basis"].encode())
    if not content["networks"]:
        reason = next((notice.code for notice in basis.unfitted.values() if notice.code in _REMEDIES), "small_network")
        raise PipelineError(_REMEDIES[reason].format(state=state))
    return Atlas(basis, {name: Network.from_bytes(data.tobytes()) for name, data in content["networks"].items()})
