"""The rain gauges of FUNCEME, Ceará's weather and water foundation."""
