import numpy as np
import pandas as pd
import pytest

from pipeline.errors import PipelineError
from pipeline.geography import STATES, distance_km
from pipeline.geography.borders import near_states
from pipeline.geography.lookup import find_town, towns_called
from pipeline.geography.names import written_name
from pipeline.geography.relief import relief
from pipeline.geography.towns import towns


@pytest.mark.slow
def test_ibges_seats_are_found_where_they_are(shared):
    seats, found = pd.read_csv(shared / "ibge" / "seats-2010.csv.gz", dtype={"code": str}), []
    for seat in seats.dropna().itertuples():
        if len(named := towns_called(f"{seat.name}, {seat.state}")) == 1 and (town := named[0]).placed:
            assert town.code == seat.code
            altitude = relief(town.latitude, town.longitude).altitude[0] if town.altitude is None else town.altitude
            found.append((distance_km(seat.lat, seat.lon, town.latitude, town.longitude), altitude - seat.altitude_m))
    km, metres = np.transpose(found)
    assert len(found) >= 0.995 * len(seats)
    assert np.sum(km > 25) <= 10
    assert np.sum(np.abs(metres) > 200) < 120


@pytest.mark.parametrize("state", STATES)
def test_the_towns_of_a_state_lie_within_its_outline(state):
    mainland = [(t.latitude, t.longitude) for t in towns() if t.state == state and t.longitude < -34]
    assert near_states([state], *zip(*mainland, strict=True)).all()


@pytest.mark.parametrize(
    "text",
    ["Petrópolis, RJ", "petropolis", " PETROPOLIS rj ", "Petrópolis/RJ", "Petrópolis-RJ", "Petrópolis (RJ)",
     "Petro\u0301polis - Rio de Janeiro", "Petrópolis, RJ, Brasil"],
)  # fmt: skip
def test_a_town_is_found_however_it_is_typed(text):
    town = find_town(text)
    assert town.label == "Petrópolis, RJ"
    assert (town.latitude, town.longitude) == pytest.approx((-22.51, -43.18), abs=0.02)


def test_every_town_is_found_by_its_own_label_or_offered_by_its_position():
    for town in towns()[::7]:
        try:
            assert find_town(town.label) == town
        except PipelineError as error:
            assert f"--lat={town.latitude} --lon={town.longitude}" in str(error)


@pytest.mark.parametrize(
    ("text", "label"),
    [("santa barbara d'oeste", "Santa Bárbara d'Oeste, SP"), ("Conceição do Pará", "Conceição do Pará, MG"),
     ("Rio de Janeiro", "Rio de Janeiro, RJ"), ("Bom Jesus, Piauí", "Bom Jesus, PI"),
     ("Fernando de Noronha", "Fernando de Noronha, PE"), ("São José, SC", "São José, SC"),
     ("4202404", "Blumenau, SC"), ("Iguaraci", "Iguaracy, PE"), ("José Bonifácio", "José Bonifácio, SP")],
)  # fmt: skip
def test_names_that_hold_a_state_or_punctuation(text, label):
    assert find_town(text).label == label


@pytest.mark.parametrize(
    ("text", "expected"),
    [("Bom Jesus", r'(?s)5 places.*"Bom Jesus, PI".*"Bom Jesus, RS"'),
     ("Pirapetinga", "Pirapetinga, MG is a municipality whose position is not known"),
     ("Mesquita", r'(?s)2 places.*"Mesquita, MG".*"Mesquita, RJ"'), ("Mesquita, RJ", "position is not known"),
     ("Petropolis, SP", '"Petrópolis, RJ"'),
     ("Petropoles", '"Petrópolis, RJ"'), ("Buenos Aires, Argentina", "give --lat and --lon"),
     ("-22.5, -43.2", "--lat=-22.5"), ("", "no town")],
)  # fmt: skip
def test_a_name_that_is_not_one_town_gets_the_next_step(text, expected):
    with pytest.raises(PipelineError, match=expected):
        find_town(text)


@pytest.mark.parametrize(
    ("published", "state", "written"),
    [("BRASILIA", "DF", "Brasília"), ("SAO PAULO - MIRANTE", "SP", "São Paulo - Mirante"),
     ("CAPAO DO LEAO (PELOTAS)", "RS", "Capão do Leão (Pelotas)"), ("PICO DO COUTO", "RJ", "Pico do Couto"),
     ("BOM JESUS DO PIAUI", None, "Bom Jesus do Piauí"), ("PARANOA (COOPA-DF)", "DF", "Paranoá (Coopa-DF)")],
)  # fmt: skip
def test_station_names_are_written_as_people_write_them(published, state, written):
    assert written_name(published, state) == written
