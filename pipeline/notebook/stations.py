"""A stored station's checked data."""

import os
from pathlib import Path

import xarray as xr

from pipeline.files import Workspace
from pipeline.runs.observations import checked_station
from pipeline.settings import load_settings
from pipeline.sources.registry import provider_named
from pipeline.store.catalogue import stored_stations
from pipeline.store.selection import find_station


def load_station(
    station: str,
    workspace: str | os.PathLike[str] = ".",
    *,
    hourly: bool = False,
    config: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """The values that the analysis uses: by INMET's days, and with those that the checks rejected left empty.

    Parameters
    ----------
    station
        A code or a name, in any case, with or without accents.
    workspace
        The folder that holds `data/`. Nothing in it is changed.
    hourly
        The hours, stamped in UTC, in place of the days.
    config
        A TOML file of settings, for its `[quality]` rules and overrides.

    Returns
    -------
    xarray.Dataset
        A variable for each of rain, tmax and so on along `time`, with its `units`. The station's code, name and
        position are in `attrs`. An unknown station raises `PipelineError`, which suggests the nearest names.

    Examples
    --------
    >>> daily = load_station("A001", workspace=".")  # doctest: +SKIP
    >>> analyse_series(daily["rain"].to_series())  # doctest: +SKIP
    """
    folder = Workspace(Path(workspace).expanduser().resolve())
    stored = stored_stations(folder)
    found = stored[find_station(str(station), stored)]
    clean = checked_station(folder, found, load_settings(*([Path(config)] if config else [])).quality)
    place = {key: getattr(found, key) for key in ("code", "name", "state", "latitude", "longitude", "altitude")}
    source = provider_named(found.provider).credit
    attributes = {key: value for key, value in place.items() if value is not None} | {"source": source}
    return (clean.hourly if hourly else clean.daily).values.assign_attrs(attributes)
