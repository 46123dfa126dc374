"""The network of any series, such as five days' rain in October, without a run.

One that the atlas lacks is fitted from the stored days and kept until a run changes them. No lock is taken: each file
is replaced in one step. Importing this loads neither pandas nor numba.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pipeline.analysis.network.model import Network
from pipeline.analysis.ordering import bounding_series
from pipeline.analysis.places.atlas import Atlas
from pipeline.code_keys import code_key, series_key
from pipeline.errors import Notice, PipelineError
from pipeline.files import Workspace
from pipeline.runs.atlas import Origin
from pipeline.runs.networks import decoded, encoded
from pipeline.runs.step import Stored
from pipeline.serialise import digest
from pipeline.series import SERIES, SeriesSpec

# It is told how many steps of a new fit are done, and of how many.
Progress = Callable[[int, int], None]


def _user_cache() -> Path | None:
    named = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    with suppress(RuntimeError):  # A service's account may have no home.
        return (Path(named) if named else Path.home() / ".cache") / "inmet-extremes"
    return None


def _homes(workspace: Workspace, atlas: Atlas, series: SeriesSpec) -> Iterator[Stored]:
    """Where the series' network may be kept: in the workspace, or for a read-only one in the user's cache."""
    basis = atlas.basis
    data = [station.fingerprint for station in basis.stations], basis.provenance_of(series).network_key
    used = series_key(series), basis.provenance_of(series).settings
    key = f"{code_key('pipeline.runs.stored_days')}-{digest(used)}-{digest(data)}"
    folder = f"asked{Origin.SYNTHETIC if basis.synthetic else Origin.REAL}"
    yield Stored(workspace, folder, key)
    if cache := _user_cache():
        yield Stored(Workspace(cache / digest(workspace.results.resolve())), folder, key)


def _kept(workspace: Workspace, atlas: Atlas, series: SeriesSpec) -> Network | Notice | None:
    if series.name in atlas.networks:
        return atlas.networks[series.name]
    bodies = (home.read(series.name) for home in _homes(workspace, atlas, series))
    return next((decoded(body) for body in bodies if body), None)


def _keep(workspace: Workspace, atlas: Atlas, series: SeriesSpec, found: Network | Notice) -> None:
    for home in _homes(workspace, atlas, series):
        with suppress(OSError, PipelineError):
            return home.write(series.name, encoded(found), compress=False)
    return None


def networks_of(
    workspace: Workspace, atlas: Atlas, series: Iterable[SeriesSpec], progress: Progress | None = None
) -> dict[str, Network | Notice]:
    """Give the network of each series by its name, or the notice of why it has none.

    Parameters
    ----------
    workspace, atlas
        The atlas is the workspace's, from `load_atlas`. New fits take the settings of the run that made it.
    series
        Those that need a fit share one pass over the stations, so ask for them together.
    progress
        Called only if there is something to fit.
    """
    wanted = {one.name: one for one in series}
    found = {name: kept for name, one in wanted.items() if (kept := _kept(workspace, atlas, one))}
    lacking: dict[str, list[SeriesSpec]] = {}
    for one in (one for name, one in wanted.items() if name not in found):
        lacking.setdefault(atlas.basis.provenance_of(one).settings, []).append(one)
    for alike in lacking.values():
        if progress:
            progress(0, 1)
        from pipeline.runs.stored_days import StoredDays

        days = StoredDays(workspace, atlas, alike[0])
        for one, network in zip(alike, days.networks(alike, progress), strict=True):
            found[one.name] = network
            if not days.unreadable:  # A file that is open elsewhere may be readable the next time.
                _keep(workspace, atlas, one, network)
    return {name: found[name] for name in wanted}


def with_series(
    workspace: Workspace, atlas: Atlas, series: Iterable[SeriesSpec], progress: Progress | None = None
) -> Atlas:
    """The atlas with these series too, and with those that keep their levels in order. No series means its own."""
    asked = list(series) or [SERIES[name] for name in atlas.networks]
    found = networks_of(workspace, atlas, [other for one in asked for other in bounding_series(one)], progress)
    bounding = {name: one for name, one in found.items() if isinstance(one, Network) and SERIES[name] not in asked}
    found = {one.name: found[one.name] for one in asked}
    unfitted = atlas.basis.unfitted | {name: why for name, why in found.items() if isinstance(why, Notice)}
    networks = atlas.networks | {name: one for name, one in found.items() if isinstance(one, Network)}
    basis = replace(atlas.basis, unfitted={name: why for name, why in unfitted.items() if name not in networks})
    return Atlas(basis, networks, bounding)
