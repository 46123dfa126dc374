"""Synthetic outlines."""

import json


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def geojson(*bounds, name=None, bare=False):
    """A rectangle, as a bare polygon or as the only feature of a collection."""
    polygon = {"type": "Polygon", "coordinates": [ring(*bounds)]}
    feature = {"type": "Feature", "properties": {"Nome": name}, "geometry": polygon}
    return json.dumps(polygon if bare else {"type": "FeatureCollection", "features": [feature]}, ensure_ascii=False)
