import csv

import pytest

from pipeline.geography import state_at
from pipeline.geography.borders import in_brazil


@pytest.mark.parametrize("file", ["other/CatalogoEstacoesAutomaticas.csv", "brought/CatalogoEstacoesConvencionais.csv"])
def test_every_station_is_placed_in_the_state_that_inmet_lists(shared, file):
    with (shared / file).open(encoding="latin-1", newline="") as lines:
        rows = list(csv.reader(lines, delimiter=";"))[1:]
    found = [state_at(*(float(cell.replace(",", ".")) for cell in row[3:5]), row[0]) for row in rows]
    assert len(rows) > 100
    assert found == [row[1] for row in rows]


def test_a_name_counts_only_near_its_town():
    assert state_at(-15.9, -52.25, "ARAGARCAS") == "GO"
    assert state_at(-15.9, -52.25, "BARRA DO GARCAS - AEROPORTO") == "MT"
    assert state_at(-20.4, -54.7, "ARAGARCAS") == "MS"


@pytest.mark.parametrize(
    ("latitude", "longitude", "inside"),
    [(-3.85, -32.42, True), (-33.69, -53.46, True), (2.82, -60.67, True), (-25.28, -57.63, False), (-25, -42, False)],
    ids=["Noronha", "Chuí", "Boa Vista", "Asunción", "the Atlantic"],
)
def test_brazil_includes_its_edges_and_islands(latitude, longitude, inside):
    assert in_brazil(latitude, longitude) == inside
