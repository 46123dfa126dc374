"""The step that maps an atlas: the surface under the pages' maps, and grid.nc."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from pipeline.analysis.places.surface import FINE_CELL, layer_of, surface_of, surface_places
from pipeline.files import Workspace, write_file
from pipeline.report.maps.grid import FINE_GRID_FILE, GRID_FILE, grid_dataset
from pipeline.report.maps.surface import MapSurface, map_surface
from pipeline.report.tables.gis import netcdf_bytes
from pipeline.runs.atlas import KeyedAtlas, Origin
from pipeline.runs.on_demand import with_series
from pipeline.runs.runner import Runner
from pipeline.runs.step import Stored
from pipeline.settings import Settings
from pipeline.stats.spatial.storage import pack, unpack

SUBJECT = "maps"
# For each place and series, as a guide to whether other processes are worth starting.
_SECONDS_EACH = 6e-5


def grid_files(workspace: Workspace, origin: Origin) -> tuple[Path, ...]:
    """The grid and the fine grid. The demo's never take the place of real ones."""
    shown = origin in (Origin.REAL, Origin.shown(workspace))
    return tuple(workspace.reports / "tables" / name for name in (GRID_FILE, FINE_GRID_FILE) if shown)


def save_surface(output: Stored, _: Settings, origin: Origin, keyed: KeyedAtlas, runner: Runner) -> None:
    """Where the stations reach no cell of the grid, the surface is empty and no grid is written."""
    atlas = keyed.atlas
    if not atlas.networks or not ((places := surface_places(atlas)).town < 0).any():
        output.write(MapSurface, b"")
        return
    # With the very networks that `at` keeps these levels in order by.
    networks = atlas.networks | with_series(output.workspace, atlas, ()).bounding
    calls = [partial(layer_of, network, places, atlas.basis.periods) for network in networks.values()]
    layers = runner.each("Map the levels", calls, _SECONDS_EACH * places.town.size * len(calls))
    surface = surface_of(atlas, places, dict(zip(networks, layers, strict=True)))
    output.write(MapSurface, pack(vars(map_surface(surface, atlas.basis))))
    for path in grid_files(output.workspace, origin):
        if not (fine := path.name == FINE_GRID_FILE) or ("rain" in surface.layers and FINE_CELL in places.town):
            write_file(path, netcdf_bytes(grid_dataset(surface, atlas.basis, fine=fine)))


def latest_surface(workspace: Workspace, origin: Origin) -> Stored:
    return Stored(workspace, origin.folder, Stored(workspace, origin.folder).verified_key(MapSurface))


def load_surface(stored: Stored) -> MapSurface | None:
    """None if it is missing or empty, or another version wrote it with other fields."""
    with suppress(TypeError, ValueError):
        return MapSurface(**unpack(stored.read(MapSurface) or b""))
    return None
