"""One model for a network of sites: a GEV whose mean, dispersion, shape and trend vary smoothly over the map.

`fitting` makes a `model.SpatialModel` from a `sample.Sample`. Evaluating one needs numpy alone. See docs/spatial.md.
"""
