"""What a column's title says of its values."""

import re

# These two are for a folded title. The second stands for pressure or power as often as for rain.
RAIN_TITLE = re.compile(
    r"chuva|lluvia|precip|prectot|(^|daily|total|day|hourly)rain|prcp|pluvi|^(prec|ppt)(mm|dia\w*)?$"
)
PERHAPS_RAIN = re.compile(r"(pp|pr|p)(mm|dia\w*)?")
SEVERAL_DAYS = re.compile(
    r"(?<!\d)(([2-9]|[1-9]\d)[ _-]?d(ays?|ias?)?|(48|72|96|120)[ _-]?h[a-z]*)(?![a-z])"
    r"|dec[eê]nd|dekad|p[eê]ntad|semana|week|mensal|month",
    re.I,
)
OTHER_UNIT = re.compile(
    r"(?<![a-z])(in|inch(es)?|pol(egadas)?|cm|m(?![/ ]s)|tenths|(deg_?)?[fk]|km/?h|kn|kts?|mph)(?![a-z])", re.I
)
