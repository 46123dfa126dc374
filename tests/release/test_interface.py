"""Whatever the release offered is still offered. See README.md."""

import json
import pkgutil
import tomllib
from pathlib import Path

import pytest

import flows
from pipeline.settings import load_settings
from tests.release import interface


def accepts_the_same_calls(old, new):
    """Every old parameter keeps its default, name and position, and any other is optional."""
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            kept = any(kind == other for _, other, _ in new)
        else:
            new_place, new_kind, new_default = places.pop(name, (None, None, None))
            by_name = kind == "KEYWORD_ONLY" and new_kind in (kind, "POSITIONAL_OR_KEYWORD")
            kept = (by_name or (new_place, new_kind) == (place, kind)) and default in (None, new_default)
        if not kept:
            return False
    return all(default is not None or kind.startswith("VAR_") for _, kind, default in places.values())


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, d=3, c=2: 0, True),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_the_comparison_of_signatures_tells_an_addition_from_a_break(new, accepted):
    old = interface.signature(lambda a, b=1, *, c=2: 0)
    assert accepts_the_same_calls(old, interface.signature(new)) == accepted


@pytest.mark.slow
def test_python_names_keep_their_arguments_and_fields(released):
    current = interface.python()
    for name, old in released["python"].items():
        owner, _, member = name.rpartition(".")
        if not old and member in current.get(owner, {}).get("fields", ()):
            continue  # A property may become a field.
        new = current[name]
        assert new.get("flow") == old.get("flow"), name
        if "parameters" in old:
            assert accepts_the_same_calls(old["parameters"], new["parameters"]), name
        if "fields" in old:
            assert new["fields"][: len(old["fields"])] == old["fields"], name


@pytest.mark.slow
def test_installed_scripts_and_registered_deployments_find_their_entry_points():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["scripts"]["inmet-extremes"] == "flows.cli:main"
    assert callable(pkgutil.resolve_name("flows.cli:main"))
    assert pkgutil.resolve_name("flows.stages.run") is flows.run


def test_commands_keep_their_arguments_and_flags(released):
    old, current = released["commands"], interface.commands()
    for name, parameter in old.items():
        assert current[name]["flag"] == parameter["flag"], name
        assert current[name]["many"] >= parameter["many"], name
        # A default of None leaves the value to the settings.
        assert current[name]["default"] in (parameter["default"], None), name
    commands = {name.split()[0] for name in old}
    required = {name for name, parameter in current.items() if parameter["required"] and name.split()[0] in commands}
    assert required <= {name for name, parameter in old.items() if parameter["required"]}


def test_settings_keep_their_names_and_defaults(released):
    current = interface.settings()
    for name, default in released["settings"].items():
        if name == "fit.models":
            assert set(default) <= set(current[name])
        else:
            assert current[name] == default, name


def test_the_settings_stored_in_a_deployment_of_the_release_are_accepted(released):
    stored = {}
    for name, value in released["settings"].items():
        section, _, key = name.rpartition(".")
        (stored.setdefault(section, {}) if section else stored)[key] = value
    assert type(load_settings()).model_validate(stored).blocks.min_blocks == 8


@pytest.mark.slow
def test_fit_keeps_its_json_keys(released, command, tmp_path):
    (tmp_path / "maxima.csv").write_text(interface.MAXIMA, encoding="utf-8")
    current = interface.key_paths(json.loads(command("fit", "maxima.csv", "--json").out))
    for path, kind in released["fit_json"].items():
        assert kind in (None, current[path]), path
