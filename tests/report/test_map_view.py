import json
import math

from pipeline.report.maps.view import Advised, map_view
from pipeline.store.descriptions import Station


def station(code, latitude, longitude, name="BRASILIA"):
    return Station(code, name, "DF", latitude, longitude, 1000.0, "2001-01-01", "2020-12-31", (), "")


def test_odd_stations_and_levels_leave_the_rest_of_the_map_whole():
    levels = ((10.0, 80.04, 70.0, math.inf), (50.0, math.nan, math.nan, math.nan))
    stations = [station("Z001", -15.8, -47.9), station("Z002", None, None), station("Z003", -84.0, -79.5)]
    view = map_view(None, [(one, {"rain": Advised(levels, math.nan)}) for one in stations], None)
    assert ([dot.name for dot in view.dots], view.unplaced) == (["Brasília"], 2)
    assert 0 < view.dots[0].x < view.frame.width and 0 < view.dots[0].y < view.frame.height
    data = json.loads(json.dumps(view.data, allow_nan=False))
    assert (data["periods"], data["variables"]["rain"]["stations"]["trusted"]) == ([10, 50], [0])
