"""The models fitted across all the stored stations. Real and synthetic stations each have their own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from pipeline.analysis.network.fitting import build_network, network_variables
from pipeline.analysis.network.model import Network
from pipeline.analysis.rainfall.ratios import GaugeNetwork, gauge_network
from pipeline.analysis.samples import Notice
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.runs.extremes import Contribution, stored
from pipeline.runs.runner import Runner
from pipeline.settings import Settings

# For each station and variable, as a guide to whether other processes are worth starting.
_SECONDS_EACH = 0.004


@dataclass(frozen=True)
class _Contents:
    """Saved last, so that it vouches for the networks' own files."""

    fitted: tuple[str, ...]
    not_fitted: dict[str, Notice | None]
    gauges: GaugeNetwork


@dataclass(frozen=True)
class Networks:
    key: str
    # A notice says why a variable has none. None means that the model is switched off.
    by_variable: dict[str, Network | Notice | None] = field(default_factory=dict)
    gauges: GaugeNetwork = field(default_factory=GaugeNetwork)


def _folder(synthetic: bool) -> str:
    return "network-synthetic" if synthetic else "network"


def stored_networks(workspace: Workspace, synthetic: bool) -> Networks | None:
    """Those of the latest analysis, unless any part of them is lost."""
    folder = _folder(synthetic)
    key = cache.key_of(workspace, folder, _Contents)
    if key is None or (contents := cache.load(workspace, folder, _Contents, key)) is None:
        return None
    by_variable: dict[str, Network | Notice | None] = dict(contents.not_fitted)
    for name in contents.fitted:
        if (body := cache.load_bytes(workspace, folder, name, key)) is None:
            return None
        by_variable[name] = Network.from_bytes(body)
    return Networks(key, by_variable, contents.gauges)


def _are_current(workspace: Workspace, folder: str, key: str) -> bool:
    contents = cache.load(workspace, folder, _Contents, key)
    return contents is not None and all(cache.is_current(workspace, folder, name, key) for name in contents.fitted)


def _fit_batch(
    workspace: Workspace, settings: Settings, folder: str, key: str, codes: Sequence[str], variables: Sequence[str]
) -> list[tuple[str, Notice | None]]:
    """Saves each variable's network, and returns the variables that have none."""
    sites, not_fitted = [stored(workspace, code, Contribution).site for code in codes], []
    for name in variables:
        if isinstance(found := build_network(sites, name, settings), Network):
            cache.save_bytes(workspace, folder, name, key, found.to_bytes())
        else:
            not_fitted.append((name, found))
    return not_fitted


def update_networks(
    workspace: Workspace, settings: Settings, runner: Runner, synthetic: bool, key: str, codes: Sequence[str]
) -> None:
    """`codes` are the members, all synthetic or all real."""
    if _are_current(workspace, folder := _folder(synthetic), key):
        return
    variables, fit = network_variables(settings), partial(_fit_batch, workspace, settings, folder, key, codes)
    not_fitted = dict(runner.map("Fit the network", fit, variables, _SECONDS_EACH * (len(codes) + 1)))
    gauges = gauge_network(stored(workspace, code, Contribution).gauge for code in codes)
    fitted = tuple(name for name in variables if name not in not_fitted)
    cache.save(workspace, folder, key, _Contents(fitted, not_fitted, gauges))
