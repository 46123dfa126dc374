"""A workspace with just enough made-up stations for a spatial model, around Campo Grande."""

from pipeline.analysis.places.place import Place, analyse_place
from pipeline.runs.atlas import load_atlas
from tests.support.data import daily_export, publish, quick_settings, site, store

LAPSE = -0.0065


def network_sites(synthetic=True):
    """Three rows of three, from 100 to 900 m. Without the label they stand in for real stations."""
    for index in range(9):
        number = index + (1 if synthetic else 101)
        place = {"latitude": -21 + index // 3 * 0.6, "longitude": -55.3 + index % 3 * 0.6}
        label = "SYNTHETIC" if synthetic else "MADE UP"
        yield site(number, name=f"{label} {number}", altitude=100.0 + 100 * (4 * index % 9), **place)


def store_network(workspace, synthetic=True):
    """Rain grows to the east, and heat falls with altitude. The records are too short for the slow at-site fits."""

    def export(place):
        def tmax(days, values):
            return values + LAPSE * place.altitude

        return daily_export(place, range(2013, 2020), scale=1 + (place.longitude + 55.3) / 2, tmax=tmax)

    store(workspace, *map(export, network_sites(synthetic)))


def run_network(workspace, **changes):
    return publish(workspace, quick_settings(**{"select": {"states": ["MS"]}, "variables": ["rain", "tmax"]} | changes))


def at(workspace, latitude, longitude, altitude=None, **which):
    return analyse_place(load_atlas(workspace, **which), Place(latitude, longitude, None, altitude))
