"""The step that fits and pools one station. It also keeps each costly part, to reuse while its sample is the same."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np

from pipeline.analysis.rainfall.ratios import gauge_network, gauge_of
from pipeline.analysis.results import StationAnalysis
from pipeline.analysis.samples import StationExtremes
from pipeline.analysis.series.regional_pool import Maxima
from pipeline.analysis.station import analyse_station
from pipeline.analysis.summary import StationSummary, summarise
from pipeline.code_keys import code_key
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs.networks import Networks
from pipeline.runs.step import Stored, cached_in_batch
from pipeline.serialise import digest, from_json, to_json
from pipeline.settings import Settings
from pipeline.stats.inference.nulls import nulls_kept_in
from pipeline.stats.kernel import Array

_T = TypeVar("_T")

_shared_record, _networks = cached_in_batch()(Stored.record), cached_in_batch()(Networks.load)


def _null_distribution(workspace: Workspace, name: str, simulate: Callable[[], Array]) -> Array:
    """A test's simulated null distribution, kept so that no worker and no later run simulates it again."""
    stored = Stored(workspace, "nulls", code_key("pipeline.stats.inference.calibrated"))
    if body := stored.read(name):
        return np.load(io.BytesIO(body))
    np.save(file := io.BytesIO(), null := simulate())
    with suppress(PipelineError):  # Another worker may be putting the same one in place.
        stored.write(name, file.getvalue())
    return null


def analyse(
    output: Stored, settings: Settings, own: Stored, pool: Sequence[tuple[Stored, float]], networks: Networks
) -> None:
    """`own` is the station's extremes, and `pool` those of the stations in range, with their distances in km."""
    fits = Stored(output.workspace, output.folder, digest(code_key("pipeline.analysis.station"), settings.fit))
    earlier, used = json.loads(fits.read("Fits") or "{}"), {}

    def remember(kind: type[_T], inputs: Any, compute: Callable[[], _T]) -> _T:
        if (key := digest(kind.__name__, inputs)) in earlier:
            used[key] = earlier[key]
            return from_json(kind, used[key].encode())
        used[key] = to_json(result := compute(), kind).decode()
        return result

    extremes, (by_series, gauges) = own.record(StationExtremes), _networks(networks)
    nearest = [(_shared_record(other, Maxima), km) for other, km in pool]
    # With no network to borrow from, the rainfall curves still have the station's own hours.
    gauges = gauges if gauges.gauges else gauge_network([gauge_of(extremes)])
    with nulls_kept_in(partial(_null_distribution, output.workspace)):
        analysis = analyse_station(extremes, nearest, settings, networks=by_series, gauges=gauges, remember=remember)
    if used != earlier:
        fits.write("Fits", json.dumps(used).encode())
    output.save(analysis, summarise(analysis))


def summary_keys(workspace: Workspace, codes: Iterable[str]) -> dict[str, str | None]:
    """The key of each station's latest results, whichever run made them."""
    return {code: Stored(workspace, code).verified_key(StationSummary) for code in codes}


def summaries(workspace: Workspace, codes: Iterable[str]) -> Iterator[StationAnalysis]:
    """The latest results of those stations that have any, without their chart data, one at a time."""
    return (found.analysis for code in codes if (found := Stored(workspace, code).load(StationSummary)))
