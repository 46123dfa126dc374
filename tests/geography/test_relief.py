import csv

import numpy as np
import pytest

from pipeline.geography.relief import relief


@pytest.mark.slow
def test_the_altitudes_are_those_of_pvlib_above_the_sea():
    from pvlib.location import lookup_altitude

    points = [*np.random.default_rng(0).uniform((-33, -73), (5, -33), (100, 2)), (-22.5, -43.2), (-20.125, -44.375)]
    assert relief(*np.transpose(points)).altitude.tolist() == [max(lookup_altitude(*point), 0) for point in points]


def test_the_stated_error_covers_the_true_altitudes_on_plains_and_in_mountains(shared):
    with (shared / "other/CatalogoEstacoesAutomaticas.csv").open(encoding="latin-1", newline="") as lines:
        rows = list(csv.reader(lines, delimiter=";"))[1:]
    latitude, longitude, altitude = np.array([[float(x.replace(",", ".")) for x in row[3:6]] for row in rows]).T
    ground = relief(latitude, longitude)
    covered, rugged = abs(ground.altitude - altitude) < 1.96 * ground.error, ground.highest - ground.lowest > 300
    assert 0.92 < covered.mean() < 0.99
    assert covered[rugged].mean() > 0.88
