"""A run for an outline, or for a town."""

import pytest

from pipeline.errors import PipelineError
from pipeline.runs import stages
from pipeline.runs.outcome import summary_lines
from pipeline.settings import load_settings
from pipeline.store.catalogue import stored_stations
from pipeline.store.selection import choose
from pipeline.synthetic.portal_files import portal_zip
from tests.support.areas import geojson
from tests.support.data import hours, quick_settings, site

# Southward from Campo Grande, 22 km apart.
LINE = {n: {"latitude": -20.25 - n / 5, "longitude": -54.65} for n in range(1, 7)}
KNOWN = {f"Z{n:03}": site(n, **place) for n, place in LINE.items()}


def run(workspace, **select):
    (zips := workspace.root / "zips").mkdir()
    (zips / "2020.zip").write_bytes(portal_zip(hours(n, days=5, **place) for n, place in LINE.items()))
    chosen = {"source": str(zips), "years": "2020", "variables": ["rain"], "pooling": {"fetch_neighbours": False}}
    return stages.run(quick_settings(**chosen, select=select), workspace)


def test_a_new_workspace_fetches_just_the_stations_in_the_outline(workspace):
    (path := workspace.root / "b.geojson").write_text(geojson(-55, -21.1, -54, -20.7, name="Rio <b>/../Pardo"))
    outcome = run(workspace, area=str(path))
    assert (list(stored_stations(workspace)), outcome.failures) == (["Z003", "Z004"], ())
    page = (workspace.reports / "regions" / "area.Rio-b-Pardo.html").read_text(encoding="utf-8")
    assert "<h1>Rio &lt;b&gt;/../Pardo</h1>" in page
    assert "regions/area.Rio-b-Pardo.html" in (workspace.reports / "index.html").read_text(encoding="utf-8")


def test_a_town_leads_to_its_nearest_stations_and_says_so_once(workspace):
    outcome = run(workspace, stations=["campo grande, ms"])
    assert (list(stored_stations(workspace)), outcome.failures) == (["Z001", "Z002", "Z003"], ())
    (note,) = (line for line in summary_lines(outcome) if "is a town" in line)
    assert note.startswith("Campo Grande, MS is a town, so its nearest stations were taken: Z001 SYNTHETIC 1 (1 km)")


def test_an_outline_with_no_station_takes_the_nearest(tmp_path):
    (tmp_path / "creek.geojson").write_text(geojson(-54.7, -21.7, -54.6, -21.55))
    (tmp_path / "my.toml").write_text('[select]\narea = "creek.geojson"')
    chosen = choose(load_settings(tmp_path / "my.toml"), KNOWN)
    assert chosen.codes == ("Z004", "Z005", "Z006")
    assert chosen.notes[0].startswith(
        "No station lies inside creek, so the nearest were taken: Z006 SYNTHETIC 6 (11 km)"
    )


def test_a_station_keeps_its_name_and_a_doubtful_town_is_not_guessed():
    def chosen(text):
        return choose(
            quick_settings(select={"stations": [text]}), KNOWN | {"Z009": site(9, name="SYNTHETIC ITUIUTABA")}
        )

    assert chosen("Itu").codes == ("Z009",)
    assert 'for the town, write "Itu, SP"' in chosen("Itu").notes[0]
    for text, cause in {"Bom Jesus": "choose one", "Manaus": "within 300 km of Manaus", "Xyzzy": "unknown"}.items():
        with pytest.raises(PipelineError, match=cause):
            chosen(text)
