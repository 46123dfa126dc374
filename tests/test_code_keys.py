import shutil
from dataclasses import replace

import pytest

from pipeline import code_keys
from pipeline.series import SERIES

FITS, PAGES, CLEANING = "pipeline.runs.stations", "pipeline.runs.pages", "pipeline.cleaning.station"
CATALOGUE = "pipeline.store.catalogue"


@pytest.fixture
def keys(tmp_path, monkeypatch):
    """Gives the keys of a copy of the package, read afresh each time."""
    shutil.copytree(code_keys._PACKAGE, tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(code_keys, "_PACKAGE", tmp_path / "pipeline")

    def forget():
        for function in (code_keys.code_key, code_keys._content, code_keys._imports, code_keys._version):
            function.cache_clear()

    def read():
        forget()
        return {module: code_keys.code_key(module) for module in (FITS, PAGES, CLEANING, CATALOGUE)}

    yield read
    forget()


def changed(before, after):
    return {module for module in before if before[module] != after[module]}


@pytest.mark.parametrize(
    ("file", "redone", "kept"),
    [
        ("report/charts.py", {PAGES}, {FITS, CLEANING}),
        ("report/templates/station.html", {PAGES}, {FITS, CLEANING}),
        ("stats/distributions/bg_tails.py", {FITS}, {CLEANING, CATALOGUE}),
        ("stats/estimation/bg_search.py", {FITS}, {CLEANING, CATALOGUE}),
        ("cleaning/storm_rules.py", {FITS, CLEANING}, {CATALOGUE}),
        ("geography/states.geojson", {CATALOGUE}, set()),
    ],
)
def test_an_edit_outdates_what_depends_on_it_and_nothing_else(keys, tmp_path, file, redone, kept):
    before = keys()
    with (tmp_path / "pipeline" / file).open("a", encoding="utf-8") as edited:
        edited.write("\n")
    found = changed(before, keys())
    assert redone <= found
    assert not kept & found


def test_another_scipy_outdates_the_fits(keys, monkeypatch):
    before, version = keys(), code_keys.metadata.version
    monkeypatch.setattr(code_keys.metadata, "version", lambda name: "99" if name == "scipy" else version(name))
    assert FITS in changed(before, keys())


def test_a_derived_series_is_keyed_by_the_code_that_derives_it(keys, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    series, found = replace(SERIES["rain"], derive="own_series:derive"), []
    for days in (2, 2, 3):
        (tmp_path / "own_series.py").write_text(f"DAYS = {days}", encoding="utf-8")
        keys()
        found.append(code_keys.series_key(series))
    assert found[0] == found[1] != found[2]
