"""The tutorials, followed in one workspace, with eight synthetic stations in place of the portal."""

import json
import re

import pandas as pd
import pytest

from pipeline.synthetic.portal_files import portal_zip
from tests.support.data import hours
from tests.support.markdown import ROOT, blocks, commands, parsed

TRANSLATIONS = {"operator": "operador", "engineer": "engenheiro", "researcher": "pesquisador"}
PLACES = {
    "A724": (-19.0, -57.6),
    "A702": (-20.4, -54.7),
    "Z003": (-22.2, -54.9),
    "Z004": (-18.8, -52.9),
    "Z005": (-22.3, -53.6),
    "Z006": (-20.8, -52.3),
    "Z007": (-18.3, -54.6),
    "Z008": (-21.4, -56.9),
}


def tutorial(name):
    return ROOT / f"docs/tutorials/{name}.md"


@pytest.mark.parametrize(("english", "portuguese"), TRANSLATIONS.items())
def test_both_languages_give_the_same_examples(english, portuguese):
    original, translation = tutorial(english), ROOT / f"docs/pt/{portuguese}.md"
    assert commands(original)
    assert commands(translation) == [[*words, "--lang", "pt"] for words in commands(original)]
    assert all(blocks(translation, kind) == blocks(original, kind) for kind in ("toml", "python"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorials")
    (folder / "zips").mkdir()
    for year in range(2015, 2021):
        stations = [
            hours(number, year, code=code, latitude=latitude, longitude=longitude)
            for number, (code, (latitude, longitude)) in enumerate(PLACES.items(), 1)
        ]
        (folder / f"zips/{year}.zip").write_bytes(portal_zip(stations))
    return folder


@pytest.fixture
def tmp_path(folder):
    """`command` works here, so the tutorials share their first run."""
    return folder


@pytest.fixture
def follow(folder, command, prefect_url):
    """Does what a tutorial says, checks that the reports which it names are there, and returns what was printed."""

    def follow(name):
        page, printed = tutorial(name), []
        text = page.read_text(encoding="utf-8")
        for file, settings in zip(re.findall(r"as `(\w+\.toml)`", text), blocks(page, "toml"), strict=True):
            (folder / file).write_text(settings, encoding="utf-8")
        for words in commands(page):
            if words[0] == "serve":  # It never ends, and tests/flows/test_schedule.py runs it.
                assert parsed(*words)
                continue
            result = command(*words, *["--source", "zips"] * (words[0] in ("run", "reproduce")))
            assert result.code == 0, (words, result.text)
            printed.append(result.out)
        assert [path for path in re.findall(r"`(reports/\S*)`", text) if not (folder / path).exists()] == []
        return printed

    return follow


@pytest.mark.slow
def test_the_operator_finds_nothing_new_the_second_time(follow, folder):
    _, again = follow("operator")
    summary = json.loads((folder / "reports/summary.json").read_text(encoding="utf-8"))
    assert "nothing new" in again
    assert (summary["status"], summary["newest_day"]) == ("warning", "2020-12-31")  # The source is stale.


@pytest.mark.slow
def test_the_engineer_gets_a_level_and_a_storm_below_it(follow, folder, command):
    answer = follow("engineer")[1]
    rain = json.loads(command("at", "Dourados, MS", "--period", 25, "--json").out)["variables"]["rain"]
    (level,) = rain["return_levels"]
    storm = pd.read_csv(folder / "storm.csv")
    assert f"{level['level']:.1f}" in answer
    assert storm.minute.tolist() == list(range(5, 125, 5))
    assert 0.4 * level["level"] < storm.depth_mm.sum() < 1.14 * level["level"]


@pytest.mark.slow
def test_the_researcher_gets_the_studys_fit_again_in_python(follow, folder):
    follow("researcher")
    names = {}
    exec(*blocks(tutorial("researcher"), "python"), names)
    study = pd.read_csv(folder / "reports/tables/corumba.csv", index_col="quantity").reproduced
    assert [names[model].aic for model in ("bg", "gumbel")] == pytest.approx(
        study[["bg_aic", "gumbel_aic"]].tolist(), abs=0.01
    )
