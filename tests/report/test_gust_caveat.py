"""Wherever a gust level shows, it is said to be no design wind."""

import json

import pandas as pd
import pytest
import xarray as xr

from pipeline import load_atlas
from tests.support.data import daily_export, store
from tests.support.network import network_sites, run_network


def with_gusts(place):
    """The column of minima, of about 17, under the title of gusts."""
    title = "TEMPERATURA MINIMA, DIARIA (AUT)(°C)".encode()
    export = daily_export(place, range(2013, 2020), tmin=lambda _, values: values - 5)
    return export.replace(title, b"VENTO, RAJADA MAXIMA DIARIA (AUT)(m/s)")


@pytest.mark.slow
def test_every_output_of_gusts_names_the_building_code_and_none_of_rain_does(workspace, command):
    store(workspace, *map(with_gusts, network_sites()))
    run_network(workspace, variables=["rain", "gust"])
    tables, atlas = workspace.reports / "tables", load_atlas(workspace.root)
    for page in ("index.html", "stations/Z001.html", "regions/MS.html"):
        assert "NBR 6123" in (workspace.reports / page).read_text(encoding="utf-8"), page
    for name in ("gust", "rain"):
        texts = [
            " ".join(command("at", "Terenos", "--variable", name, "--lang=pt").out.split()),
            repr(atlas.at("Terenos", variable=name)),
            *atlas.sites(pd.DataFrame({"town": ["Terenos"]}), variables=name).note,
            *pd.read_csv(tables / "return_levels.csv").query("variable == @name").note.fillna(""),
            json.loads((tables / "return_levels.geojson").read_bytes())["features"][0]["properties"].get(
                f"{name}_note", ""
            ),
            *(str(xr.load_dataset(tables / file)[f"{name}_level"].attrs) for file in ("grid.nc", "return_levels.nc")),
        ]
        assert {"NBR 6123" in text for text in texts} == {name == "gust"}
