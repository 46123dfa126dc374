"""Describes the public interface of whichever version is imported, as plain data."""

import ast
import csv
import dataclasses
import inspect
import json
import pkgutil
import typing
from functools import cached_property
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import typer
import xarray as xr

import flows
import flows.cli
import pipeline
from pipeline.settings import load_settings

# Synthetic: the quantiles of a Gumbel, shuffled.
MAXIMA_VALUES = np.random.default_rng(0).permutation(80 - 20 * np.log(-np.log(np.arange(1, 31) / 31)))
MAXIMA = "year,rain\n" + "".join(f"{year},{value:.1f}\n" for year, value in enumerate(MAXIMA_VALUES, 1991))
_DAYS = pd.date_range("2001-01-01", "2015-12-31", name="date")
RAIN = pd.Series(np.random.default_rng(0).gamma(0.3, 15, _DAYS.size).round(1), _DAYS, name="rain")  # Synthetic.
QUICK = Path(__file__).with_name("quick.toml")
FITS = {
    "fit_json": ("maxima.csv",),
    "fit_series_json": ("rain.csv", "--threshold", "30", "--config", QUICK),
    "fit_covariates_json": ("maxima.csv", "--covariate", "year", "--config", QUICK),
}
AT = ("at", "Campo Grande, MS", "--json")
EXPORTS = {
    "days.csv": ("Z001", "--daily", "--flags"),
    "days.nc": ("Z001", "--daily", "--flags"),
    "hours.csv": ("Z001", "--hourly", "--flags"),
    "conventional.csv": ("83999", "--daily"),
}
# What the results hold for the reports' sake. No page of the docs describes these.
_UNDOCUMENTED = {"adjusted", "curve", "fitted", "likelihood", "observed", "result", "sample"}


def is_public(member):
    return not member.startswith("_") and member not in _UNDOCUMENTED


def write_own_files(folder):
    (folder / "maxima.csv").write_text(MAXIMA, encoding="utf-8")
    RAIN.to_csv(folder / "rain.csv")


def signature(function):
    """Each parameter as [name, kind, default]. A default of null means that it is required."""

    def default(parameter):
        if inspect.isfunction(parameter.default):
            return "a function"
        return None if parameter.default is parameter.empty else repr(parameter.default).replace("Windows", "Posix")

    parameters = inspect.signature(getattr(function, "fn", function)).parameters.values()
    return [[parameter.name, parameter.kind.name, default(parameter)] for parameter in parameters]


def _members(name, kind):
    """The public fields, properties and methods that the project itself gives a class."""
    found = {}
    if dataclasses.is_dataclass(kind):
        found[name] = {"fields": [field.name for field in dataclasses.fields(kind) if is_public(field.name)]}
    for base in reversed(kind.__mro__):
        for member, value in vars(base).items() if base.__module__.startswith(("pipeline", "flows")) else ():
            if inspect.isfunction(value) and is_public(member):
                found[f"{name}.{member}"] = {"parameters": signature(value)}
            elif isinstance(value, property | cached_property) and is_public(member):
                found[f"{name}.{member}"] = {}
    return found


def _held_records(path, kind):
    """The members of the records in a record's fields, and of those in theirs, wherever they live."""
    module, names, found = inspect.getmodule(kind), {}, {}
    for node in ast.walk(ast.parse(inspect.getsource(module))):  # Also what it imports only for type checkers.
        if isinstance(node, ast.ImportFrom):
            names |= {alias.name: pkgutil.resolve_name(f"{node.module}:{alias.name}") for alias in node.names}
    for field, hint in typing.get_type_hints(kind, localns=names).items():
        held = next(iter(typing.get_args(hint)), hint)
        name = f"{path}.{field}" + ("[0]" if typing.get_origin(hint) is tuple else "")
        if dataclasses.is_dataclass(held):
            found |= _members(name, held) | _held_records(name, held)
    return found


def python():
    found = {"pipeline.settings.load_settings": {"parameters": signature(load_settings)}}
    for package in (pipeline, flows):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isclass(value):
                found |= {path: {}} | _members(path, value)
            elif inspect.isfunction(value) or hasattr(value, "fn"):
                found[path] = {"parameters": signature(value)} | ({"flow": value.name} if hasattr(value, "fn") else {})
            else:
                found |= {path: {}} | _members(path, type(value))
    found |= _held_records("flows.Outcome", flows.Outcome)
    return found | _members("pipeline.bgumbel()", type(pipeline.bgumbel(0, 1, 0)))


def commands():
    """Each command's arguments by position, and its options by every spelling."""
    group, found = typer.main.get_command(flows.cli.app), {}
    for name, command in {"inmet-extremes": group, **group.commands}.items():
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for parameter in command.params:
            spellings = [f"argument {arguments.index(parameter) + 1}"] if parameter in arguments else parameter.opts
            for spelling in spellings:
                found[f"{name} {spelling}"] = {
                    "flag": getattr(parameter, "is_flag", False),
                    "many": parameter.multiple or parameter.nargs == -1,
                    "required": parameter.required,
                    "default": parameter.default,
                }
    return found


def settings():
    """Every setting's default, by its dotted name."""
    found = {}
    for name, value in load_settings().model_dump(mode="json").items():
        section = isinstance(value, dict) and value
        found |= {f"{name}.{key}": item for key, item in value.items()} if section else {name: value}
    return found


def key_paths(value, path=""):
    """The kind of value at every path of a JSON document."""
    if isinstance(value, dict):
        children = [key_paths(item, f"{path}.{key}") for key, item in value.items()]
    else:
        children = [key_paths(item, f"{path}[]") for item in value] if isinstance(value, list) else []
    kinds = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}
    found = {path or ".": kinds.get(type(value))}
    for child in children:
        found |= {key: kind or found.get(key) for key, kind in child.items()}
    return found


def tables(folder):
    """The columns of each table and sheet, and the names in the NetCDF and GeoJSON files."""
    found = {}
    for path in sorted(folder.glob("*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            found[path.name] = next(csv.reader(file))
    for path in folder.glob("*.xlsx"):
        found |= {f"{path.name} {sheet.title}": list(next(sheet.values)) for sheet in openpyxl.load_workbook(path)}
    for path in sorted(folder.glob("*.nc")):
        variables = xr.load_dataset(path).variables
        found[path.name] = sorted(f"{name}({', '.join(values.dims)})" for name, values in variables.items())
    for path in folder.glob("*.geojson"):
        features = json.loads(path.read_bytes())["features"]
        found[path.name] = sorted({name for feature in features for name in feature["properties"]})
    return found


def exports(command, folder):
    """The columns that `export` writes, and the variables that `load_station` gives."""
    (out := folder / "exports").mkdir()
    for name, arguments in EXPORTS.items():
        command("export", *arguments, "-o", out / name)
    station = pipeline.load_station("Z001", workspace=folder)
    return tables(out) | {
        "load_station()": sorted(station.variables),
        "load_station().attrs": sorted(station.attrs),
        "load_station(hourly=True)": sorted(pipeline.load_station("Z001", folder, hourly=True).variables),
    }
