"""Templates, and the scripts and styles that the pages share."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from pipeline._version import __version__
from pipeline.files import write_file
from pipeline.report import cells
from pipeline.report.charts import chart_data
from pipeline.report.credits import credit_words
from pipeline.report.language import language
from pipeline.report.names import display_name, station_name
from pipeline.report.rainfall import equation_words
from pipeline.report.sparkline import sparkline
from pipeline.serialise import to_json
from pipeline.settings import Reporting, Settings

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class _Asset:
    # The name carries the content's hash, so pages of an earlier release keep the script that they were made for.
    name: str
    content: bytes

    @property
    def inline(self) -> Markup:
        return Markup(self.content.decode())


@cache
def _asset(name: str) -> _Asset:
    content = (_HERE / "assets" / name).read_bytes()
    stem, _, suffix = name.partition(".")
    return _Asset(f"{stem}-{hashlib.sha256(content).hexdigest()[:8]}.{suffix}", content)


def write_assets(folder: Path) -> None:
    for asset in (_asset(file.name) for file in (_HERE / "assets").iterdir()):
        path = folder / "assets" / asset.name
        if not path.exists() or path.read_bytes() != asset.content:
            write_file(path, asset.content)


def settings_used(settings: Settings, station: str | None = None) -> dict[str, str]:
    """The settings that decide the numbers, as a config file would give them."""
    values = settings.model_dump(mode="json", include={"quality", "blocks", "fit", "pooling", "spatial", "rainfall"})
    values["quality"]["overrides"] = [o for o in values["quality"]["overrides"] if station in (None, o["station"])]
    values["blocks"]["start_month"] = values["blocks"]["start_month"] or "auto"
    values["spatial"]["climate_year"] = values["spatial"]["climate_year"] or "last"
    flat = {"years": "-".join(map(str, settings.years or ["all"]))}
    flat |= {f"{section}.{key}": value for section, table in values.items() for key, value in table.items()}
    return {key: json.dumps(value) for key, value in flat.items()}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        extensions=["jinja2.ext.do"],
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    # Several times as fast as the standard library, on a page's thousands of numbers.
    environment.policies["json.dumps_function"] = lambda data, **_: to_json(data, Any).decode()
    environment.globals |= {
        "asset": _asset,
        "cells": cells,
        "credit_words": credit_words,
        "chart_data": chart_data,
        "equation_words": equation_words,
        "sparkline": sparkline,
        "station_name": lru_cache(maxsize=2048)(station_name),
        "neighbour_name": lambda other: display_name(other.code, other.name),
    }
    return environment


def render_page(template: str, report: Reporting, root: str | None, **values: Any) -> str:
    """A page's HTML. `root` is the path from it to the reports' folder; with None, it carries its own scripts."""
    frame = {"root": root, "inline": report.self_contained or root is None, "today": date.today().isoformat()}
    return (
        _environment()
        .get_template(template)
        .render(t=language(report.language), version=__version__, **frame, **values)
    )


def write_page(path: Path, template: str, report: Reporting, root: str | None, **values: Any) -> None:
    write_file(path, render_page(template, report, root, **values))
