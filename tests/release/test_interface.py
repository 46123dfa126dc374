"""Whatever a release offered is still offered. See README.md."""

import dataclasses
import json
import pkgutil
import tomllib
from pathlib import Path

import pytest

import flows
import pipeline
from pipeline.settings import load_settings
from tests.release import interface, results
from tests.release.promises import broken_tables, lost_keys, since_143b3de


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


def test_the_comparisons_of_keys_and_columns_tell_an_addition_from_a_break():
    old = {"same": "number", "null": None, "changed": "number", "gone": None}
    assert lost_keys(old, {"same": "number", "null": "array", "changed": "string", "new": None}) == ["changed", "gone"]
    old = {name: ["a", "b"] for name in ("longer.csv", "moved.csv", "gone.csv", "moved.nc", "shorter.nc")}
    new = {"longer.csv": ["a", "b", "c"], "moved.csv": ["a", "c", "b"], "moved.nc": ["b", "a"], "shorter.nc": ["a"]}
    assert list(broken_tables(old, new)) == ["moved.csv", "gone.csv", "shorter.nc"]


def is_of_a_result(name):
    package, kind, *_ = name.split(".")
    return package == "pipeline" and kind in results.examples()


@pytest.mark.slow
def test_python_names_keep_their_arguments_and_fields(released):
    current = interface.python()
    for name, old in released["python"].items():
        owner, _, member = name.rpartition(".")
        if is_of_a_result(name) or (not old and member in current.get(owner, {}).get("fields", ())):
            continue  # Results have the next test, and a property may become a field.
        new = current[name]
        assert new.get("flow") == old.get("flow"), name
        if "parameters" in old:
            assert accepts_the_same_calls(old["parameters"], new["parameters"]), name
        if "fields" in old:
            assert new["fields"][: len(old["fields"])] == old["fields"], name


@pytest.mark.slow
def test_results_keep_their_classes_members_and_arguments(released):
    for name in filter(is_of_a_result, released["python"]):
        old, path = released["python"][name], name.removeprefix("pipeline.")
        value = results.reach(path)
        if path in results.examples():
            assert path in pipeline.__all__
            assert isinstance(value, getattr(pipeline, path)), name
        assert [field for field in old.get("fields", ()) if not hasattr(value, field)] == [], name
        if "parameters" in old:
            # Without `self`. What `**options` took may be spelt out: the tests of frames and charts pass it.
            named = [parameter for parameter in old["parameters"][1:] if parameter[1] != "VAR_KEYWORD"]
            assert accepts_the_same_calls(named, interface.signature(value)), name


@pytest.mark.slow
@since_143b3de
def test_results_hold_the_same_kinds_of_value(released):
    current = {path: results.kind_of(results.reach(path)) for path in released["attributes"]}
    assert lost_keys(released["attributes"], current) == []


@pytest.mark.slow
@since_143b3de
def test_frames_keep_their_columns_and_mappings_their_keys(released):
    assert broken_tables(released["columns"], results.columns()) == {}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "at"), [("Fit", {}), ("PeaksFit", {}), ("CovariateFit", {"at": {"year": 2030}})])
def test_charts_and_pages_take_the_options_of_the_levels(name, at):
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    fitted, options = results.reach(name), results.OPTIONS | at
    assert fitted.plot(axes, periods=[10, 100], lang="pt", **options) is axes
    assert "<html" in fitted.to_html(periods=[10, 100], **options)


def test_a_level_is_still_built_and_unpacked_by_position():
    level = pipeline.ReturnLevel(10, 2.0, 1.0, 3.0, "delta")
    assert (level.period_years, level.level, level.lower, level.upper, level.interval) == (10, 2, 1, 3, "delta")
    assert dataclasses.astuple(level)[:6] == (10, 2, 1, 3, "delta", False)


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
@pytest.mark.parametrize(
    ("release", "part"), [("70385c5", "fit_json"), *(("143b3de", part) for part in interface.FITS)]
)
def test_fit_keeps_its_json_keys(released, part, command, tmp_path):
    interface.write_own_files(tmp_path)
    result = command("fit", *interface.FITS[part], "--json")
    assert result.code == 0, result.text
    assert lost_keys(released[part], interface.key_paths(json.loads(result.out))) == []
