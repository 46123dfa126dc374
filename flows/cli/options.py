"""The options that several commands share, and the settings that they stand for."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from pipeline.errors import PipelineError

if TYPE_CHECKING:
    from pipeline.settings import Settings

WorkspaceOption = Annotated[
    Path | None, Option("--workspace", metavar="DIR", help="Holds data/ and reports/. Default: the current folder.")
]
Config = Annotated[Path | None, Option("--config", metavar="FILE", help="TOML settings; see config/defaults.toml.")]
Source = Annotated[
    str | None, Option(metavar="URL|FOLDER", help="Where the YYYY.zip files are. Default: INMET's portal.")
]
AreaFile = Annotated[str | None, Option("--area", metavar="FILE", help="A GeoJSON outline, such as a river basin.")]
Offline = Annotated[bool, Option("--offline", help="Use only what is stored.")]
Lang = Annotated[str | None, Option(metavar="en|pt", help="The language of the reports.")]
Interval = Annotated[
    str | None, Option(metavar="delta|profile|bootstrap", help="Default: the one that covers best for each model.")
]
SelfContained = Annotated[
    bool, Option("--self-contained", help="Put the scripts inside each page, so that it can be sent by e-mail.")
]


def workspace_root(context: Context, given: Path | None) -> Path:
    """--workspace may stand before the command or after it."""
    return (given or context.obj or Path()).expanduser().resolve()


def settings_from(*files: Path | None, **changes: Any) -> "Settings":
    from pipeline.settings import load_settings

    return load_settings(*filter(None, files), **changes)


def split_commas(values: list[str] | None) -> list[str] | None:
    return [part.strip() for value in values for part in value.split(",")] if values else None


@dataclass(frozen=True)
class Request:
    settings: "Settings"
    workspace: Path


def _request(
    context: Context,
    stations: Annotated[list[str] | None, Argument(metavar="[STATION]...", help="Codes, names or towns.")] = None,
    uf: Annotated[list[str] | None, Option(metavar="UF", help="A state, such as MS.")] = None,
    region: Annotated[list[str] | None, Option(metavar="NAME", help="N, NE, CO, SE, S, or a configured list.")] = None,
    area: AreaFile = None,
    everything: Annotated[bool, Option("--all", help="Every station.")] = False,
    years: Annotated[str | None, Option(metavar="FIRST-LAST", help="Such as 2015-2020. Default: all.")] = None,
    variable: Annotated[
        list[str] | None, Option(metavar="NAME", help="Such as rain or rain_5d. Repeat it for more.")
    ] = None,
    months: Annotated[str | None, Option(metavar="FIRST-LAST", help="Add a season, such as 6-7 or 11-2.")] = None,
    block: Annotated[str | None, Option(metavar="year|month|60d|60obs", help="Default: year.")] = None,
    start_month: Annotated[str | None, Option(metavar="1-12", help="Of yearly blocks. Default: by season.")] = None,
    interval: Interval = None,
    climate_year: Annotated[
        int | None, Option(metavar="YEAR", help="Of levels with a trend. Default: the last.")
    ] = None,
    no_neighbours: Annotated[bool, Option("--no-neighbours", help="Fetch only the chosen stations.")] = False,
    source: Source = None,
    gauges: Annotated[bool, Option("--gauges", help="Also fetch ANA's rain gauges in and around them.")] = False,
    gauge_source: Annotated[str | None, Option(metavar="URL", help="For --gauges. Default: ANA's service.")] = None,
    config: Config = None,
    lang: Lang = None,
    self_contained: SelfContained = False,
    workers: Annotated[int | None, Option(metavar="N", help="Processes. Default: the cores, up to four.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    notify: Annotated[
        list[str] | None, Option(metavar="URL", help="Send failures, warnings and records there, through apprise.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> Request:
    from pipeline.store.selection import check_selection

    # A choice on the command line replaces the config file's whole choice.
    select = {"stations": stations or [], "states": split_commas(uf) or [], "regions": region or [], "all": everything}
    select["area"] = area or ""
    settings = settings_from(
        config,
        select=select if any(select.values()) else None,
        years=years,
        months=months,
        variables=split_commas(variable),
        source=source,
        gauges={"enabled": gauges or None, "source": gauge_source},
        notify=notify or None,
        blocks={"length": block, "start_month": start_month},
        fit={"interval": interval},
        pooling={"fetch_neighbours": False if no_neighbours else None},
        spatial={"climate_year": climate_year},
        report={"language": lang, "self_contained": self_contained or None},
        execution={"workers": workers, "scheduler": scheduler},
    )
    check_selection(settings)
    return Request(settings, workspace_root(context, workspace))


def with_request(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `_request`, and pass it their result as its first argument."""
    shared = inspect.signature(_request).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def wrapper(**values: Any) -> None:
        command(_request(**{name: values.pop(name) for name in shared}), **values)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}


def decimal_mark(decimal: str | None) -> str | None:
    if decimal not in _MARKS:
        raise PipelineError(f"--decimal is point or comma, not {decimal!r}")
    return _MARKS[decimal]


def pairs(texts: list[str] | None, option: str) -> list[tuple[str, str]]:
    found = [(name.strip(), value.strip()) for name, _, value in (text.partition("=") for text in texts or [])]
    if not all(name and value for name, value in found):
        raise PipelineError(f"write {option} as COLUMN=VALUE")
    return found
