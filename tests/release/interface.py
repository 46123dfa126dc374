"""Describes the public interface of whichever version is imported, as plain data."""

import ast
import csv
import dataclasses
import inspect
import json
import pkgutil
import typing
from functools import cached_property

import numpy as np
import openpyxl
import typer
import xarray as xr

import flows
import flows.cli
import pipeline
from pipeline.settings import load_settings

# Synthetic: the quantiles of a Gumbel, shuffled.
_VALUES = np.random.default_rng(0).permutation(80 - 20 * np.log(-np.log(np.arange(1, 31) / 31)))
MAXIMA = "year,rain\n" + "".join(f"{year},{value:.1f}\n" for year, value in enumerate(_VALUES, 1991))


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
        found[name] = {"fields": [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]}
    for base in reversed(kind.__mro__):
        for member, value in vars(base).items() if base.__module__.startswith(("pipeline", "flows")) else ():
            if inspect.isfunction(value) and not member.startswith("_"):
                found[f"{name}.{member}"] = {"parameters": signature(value)}
            elif isinstance(value, property | cached_property) and not member.startswith("_"):
                found[f"{name}.{member}"] = {}
    return found


def _outcome_records():
    """The records that a caller reaches through an Outcome, wherever they live."""
    module, names = inspect.getmodule(flows.Outcome), {}
    for node in ast.walk(ast.parse(inspect.getsource(module))):  # Also what it imports only for type checkers.
        if isinstance(node, ast.ImportFrom):
            names |= {alias.name: pkgutil.resolve_name(f"{node.module}:{alias.name}") for alias in node.names}
    hints = typing.get_type_hints(flows.Outcome, vars(module) | names)
    return {field: typing.get_args(hints[field])[0] for field in ("changes", "records", "failures")}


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
    for field, kind in _outcome_records().items():
        found |= _members(f"flows.Outcome.{field}[0]", kind)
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
    return {path or ".": kinds.get(type(value))} | {key: kind for child in children for key, kind in child.items()}


def tables(folder):
    """The columns of each table and sheet, and the names in the NetCDF and GeoJSON files."""
    found = {}
    for path in sorted(folder.glob("*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            found[path.name] = next(csv.reader(file))
    for sheet in openpyxl.load_workbook(folder / "results.xlsx"):
        found[f"results.xlsx {sheet.title}"] = list(next(sheet.values))
    variables = xr.load_dataset(folder / "return_levels.nc").variables
    found["return_levels.nc"] = sorted(f"{name}({', '.join(values.dims)})" for name, values in variables.items())
    features = json.loads((folder / "return_levels.geojson").read_bytes())["features"]
    found["return_levels.geojson"] = sorted({name for feature in features for name in feature["properties"]})
    return found
