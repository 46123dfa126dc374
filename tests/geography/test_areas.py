"""Reading an outline, and what lies in it."""

import json

import pytest

from pipeline.errors import PipelineError
from pipeline.geography.areas import read_area
from pipeline.tabular.limits import MAX_OUTLINE_BYTES
from tests.support.areas import geojson, ring

BOX = (-55, -21, -54, -20)
OUTER, HOLE = ring(*BOX), ring(-54.6, -20.6, -54.4, -20.4)


def read(tmp_path, content, encoding="utf-8"):
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    (tmp_path / "basin.geojson").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return read_area(tmp_path / "basin.geojson")


@pytest.mark.parametrize(
    "content",
    [
        geojson(*BOX),
        geojson(*BOX, bare=True),
        {"type": "MultiPolygon", "coordinates": [[OUTER], [ring(-55, -21, -54.2, -20.2)]]},
        {"type": "Polygon", "coordinates": [[[*corner, 0] for corner in OUTER[:-1]]]},
        {"type": "LineString", "coordinates": OUTER},
        {
            "type": "FeatureCollection",
            "features": [
                {"type": "Feature", "geometry": None},
                {"type": "Feature", "geometry": {"type": "Point", "coordinates": [-53, -20.5]}},
                {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [OUTER]}},
            ],
        },
    ],
)
def test_every_usual_form_gives_the_same_area(tmp_path, content):
    area = read(tmp_path, content)
    assert area.holds([-20.5, -20.5, -21.1], [-54.5, -53.0, -54.5]).tolist() == [True, False, False]
    assert area.name == "basin"
    # A degree of latitude is 111.2 km.
    assert area.km_to([-20.5, -22], [-54.5, -54.5]) == pytest.approx([0, 111.2], abs=0.2)
    assert area.points(400).mean(axis=0) == pytest.approx([-20.5, -54.5], abs=0.002)


def test_a_hole_is_outside_and_a_ring_may_cross_itself(tmp_path):
    holed = read(tmp_path, {"type": "Polygon", "coordinates": [OUTER, HOLE]})
    assert holed.holds([-20.5, -20.9], [-54.5, -54.5]).tolist() == [False, True]
    bow = read(tmp_path, {"type": "Polygon", "coordinates": [[OUTER[i] for i in (0, 2, 1, 3, 0)]]})
    assert bow.holds([-20.5, -20.5, -20.1], [-54.9, -54.1, -54.5]).tolist() == [True, True, False]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_the_only_feature_names_the_area(tmp_path, encoding):
    assert read(tmp_path, geojson(*BOX, name="Rio  Anhanduí"), encoding).name == "Rio Anhanduí"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (geojson(500_000, 7_700_000, 510_000, 7_710_000), "not degrees"),
        (geojson(-21, -55, -20, -54), "swapped"),
        (geojson(54, 20, 55, 21), "outside Brazil"),
        (geojson(-55, -21, -55, -20), "no polygon"),
        ({"type": "LineString", "coordinates": OUTER[:-1]}, "no polygon"),
        ({"type": "Polygon", "coordinates": [[[-55, None]] * 4]}, "well-formed"),
        ({"type": "Poligono", "coordinates": [OUTER]}, "well-formed"),
        ([1, 2], "well-formed"),
        (geojson(*BOX)[:-5], "not valid JSON"),
        pytest.param("[" * 100_000, "not valid JSON", id="nested"),
        ("", "not valid JSON"),
        ("<?xml version='1.0'?><kml/>", "KML"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, content, cause):
    with pytest.raises(PipelineError, match=f"basin.geojson: .*{cause}"):
        read(tmp_path, content)


def test_a_missing_or_huge_file_is_refused_unread(tmp_path):
    with pytest.raises(PipelineError, match="No such file"):
        read_area(path := tmp_path / "huge.geojson")
    with path.open("wb") as file:
        file.truncate(2 * MAX_OUTLINE_BYTES)
    with pytest.raises(PipelineError, match="over the limit of 30 MB"):
        read_area(path)
