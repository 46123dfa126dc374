import csv

import numpy as np
import pytest

from pipeline.geography.relief import relief


def test_the_map_has_the_plateau_the_mountains_and_the_sea():
    # Brasília, Manaus and the open Atlantic.
    assert relief([-15.79, -3.1, -25], [-47.88, -60.02, -40]).altitude == pytest.approx([1130, 50, 0], abs=80)
    assert relief(-22.38, -44.66).highest > 1900  # Agulhas Negras.


def test_the_stated_error_covers_the_true_altitudes_on_plains_and_in_mountains(shared):
    with (shared / "other/CatalogoEstacoesAutomaticas.csv").open(encoding="latin-1", newline="") as lines:
        rows = list(csv.reader(lines, delimiter=";"))[1:]
    latitude, longitude, altitude = np.array([[float(x.replace(",", ".")) for x in row[3:6]] for row in rows]).T
    ground = relief(latitude, longitude)
    covered, rugged = abs(ground.altitude - altitude) < 1.96 * ground.error, ground.highest - ground.lowest > 300
    assert 0.92 < covered.mean() < 0.99
    assert covered[rugged].mean() > 0.88
