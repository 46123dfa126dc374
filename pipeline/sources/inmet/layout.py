"""Which column holds what, judged by the titles in INMET's files, its API and the Base dos Dados.

Each pattern matches the start of a title after `pipeline.text.fold`. A dot stands where INMET writes an accent, since
files arrive with it replaced or lost.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from pipeline.errors import PipelineError
from pipeline.text import fold

HOURLY_TITLES = {
    "rain": "precipita|chuva",
    "temperature": "temp.*bulbo(seco|hora)|temp?ins|temphora|temperaturadoarc?$",
    "tmax": "temp(eratura)?m.{0,2}x|temmax",
    "tmin": "temp(eratura)?m.{0,2}n|temmin",
    # Never the pressure reduced to sea level, which some files have beside it.
    "pressure": "press(.*veldaesta|est|.{0,2}o(ins|hpa$|atm(hora|estacao|osf.{0,2}rica(hpa|mb)?$)))|preins",
    "pressure_max": "press.*max|premax",
    "pressure_min": "press.*min|premin",
    "rh": "umidaderel(ativadoar|hora|ativa$)|um[id]ins|umidinst|umidhora|umi$",
    "rh_max": "um[id].*max",
    "rh_min": "um[id].*min",
    "dewpoint": "temperatura(dopontodeorvalho|orvalhohora)|pto(orvalho)?ins",
    "dewpoint_max": ".*orvalhomax|ptomax",
    "dewpoint_min": ".*orvalhomin|ptomin",
    "wind": "ventovelocidade|velvento(?!med$)|vent?vel|velocidadevento$",
    "gust": "ventorajada|rajvento|venraj",
    "wind_direction": "ventodire(?!.*codigo)|dirvento|vendir",
    "radiation": "radia|radglo",
}

# INMET publishes no daily extremes of pressure.
DAILY_TITLES = {
    "rain": "precipita|chuva(diaria)?(mm)?$",
    "tmax": "temperaturam.{0,2}xima|temp?max(ima|diaria.?)?$",
    "tmin": "temperaturam.{0,2}nima|temp?min(ima|diaria.?)?$",
    "tmean": "temperaturam.{0,2}dia|tempcompmed|temp?med$",
    "pressure_mean": "press.*ricam.{0,2}dia",
    "rh_min": "umidade.*m.{0,2}nima|umi?dmin$",
    "rh_mean": "umidade.*(ar|relativa)m.{0,2}dia|umi?dmed$",
    "dewpoint_mean": ".*orvalhom.{0,2}dia",
    "wind_mean": "(ventovelocidade|velocidade(do)?vento)m.{0,2}dia|velventomed$",
    "gust": "ventorajada",
}

_DATE = re.compile("data(medi.{0,4}o|yyyymmdd|aaaammdd)?|dtmedicao")
_HOUR = re.compile("hora(utc|medi.{0,4}o)?|hrmedicao")
_DAILY_TITLE = re.compile("di.{0,2}ri[ao]")
# The old BDMEP's monthly export looks like its daily one but for these titles.
_MONTHLY_TITLE = re.compile(".*mensal|numdiasprecipitacao|temp(maxima|minima)media|insolacaototal$")
MONTHLY_ADVICE = "and months hold no daily extremes; ask BDMEP for daily or hourly data"
# Someone has converted such a column, so its numbers are not in INMET's units.
_OTHER_UNIT = re.compile(
    r"km ?/?h|[(°º] ?f\b|\((?:k|in|pol|cm|kt|pa|atm)\)|\b(?:n[oó]s|knots|mph|mmhg|kpa|inch)\b", re.I
)
# A conventional station's rows carry these daily means beside the readings of the hour.
DAILY_MEANS = ("tmean", "rh_mean", "wind_mean")


@dataclass(frozen=True)
class Layout:
    """The positions of a table's columns: of the date and any hour in `stamps`, and of each variable in `values`."""

    stamps: tuple[int, ...]
    values: dict[str, int]

    @property
    def has_hours(self) -> bool:
        return len(self.stamps) == 2


def is_header(cells: list[str]) -> bool:
    # The portal's founding date also starts with DATA, so the whole title has to match.
    return len(cells) > 1 and any(_DATE.fullmatch(fold(cell)) for cell in cells if "d" in cell or "D" in cell)


def is_daily_title(title: str) -> bool:
    return bool(_DAILY_TITLE.search(fold(title)))


def variable_columns(header: tuple[str, ...], patterns: Mapping[str, str]) -> dict[str, int]:
    """The position of each variable whose pattern matches a title. A column in another unit is left out."""
    titles = ["" if _OTHER_UNIT.search(title) else fold(title) for title in header]
    columns: dict[str, int] = {}
    for name, pattern in patterns.items():
        found = [i for i, title in enumerate(titles) if re.match(pattern, title)]
        if len(found) > 1:
            raise PipelineError(f"two columns hold {name}: {header[found[0]]!r} and {header[found[1]]!r}")
        if found:
            columns[name] = found[0]
    return columns


@lru_cache(maxsize=64)
def find_layout(header: tuple[str, ...], period: str) -> Layout:
    """Find the columns of time and of each variable. `period` is BDMEP's word above the header, such as Diaria."""
    titles = [fold(title) for title in header]
    if any(map(_MONTHLY_TITLE.match, [fold(period), *titles])):
        raise PipelineError(f"this is a monthly export, {MONTHLY_ADVICE}")
    if any(re.match("horari[ao]|diari[ao]", title) for title in titles):
        advice = "is a comma both separator and decimal mark? Save the file with semicolons"
        raise PipelineError(f"the column titles are split at their own commas; {advice}")
    dates, hours = ([i for i, title in enumerate(titles) if pattern.fullmatch(title)] for pattern in (_DATE, _HOUR))
    if len(dates) > 1 or len(hours) > 1 or any(t.startswith("hora") and not _HOUR.fullmatch(t) for t in titles):
        raise PipelineError("expected one column of dates and at most one of hours, in UTC")
    daily_api = "dtmedicao" in titles and not any(title.endswith(("ins", "hora")) for title in titles)
    if not (hours or daily_api or any(map(is_daily_title, (period, *header)))):
        raise PipelineError("the columns are not INMET's daily ones, and there is no column of hours (Hora UTC)")
    values = variable_columns(header, HOURLY_TITLES if hours else DAILY_TITLES)
    if "ventovel" in titles:  # The old hourly query, whose titles of the wind's speed and direction may be swapped.
        values.pop("wind_direction", None)
    if hours:
        means = variable_columns(header, {name: DAILY_TITLES[name] for name in DAILY_MEANS})
        values |= {name: index for name, index in means.items() if index not in values.values()}
    if not values:
        others = ", ".join(repr(title[:40]) for i, title in enumerate(header[:30]) if title and i not in dates + hours)
        raise PipelineError(f"none of its columns is a weather variable that this program reads: {others}")
    return Layout((*dates, *hours), values)


# Titles that only INMET and its republishers write. A plain "data;hora;chuva" may be anyone's, on any clock.
_SIGNATURE = re.compile("datamedi.{0,4}o|dtmedicao|horautc|datayyyymmdd|estacaodatahora|idestacaoprecipitacaototal")
_HEAD_CHARACTERS = 5000


def is_inmet(text: str) -> bool:
    """Whether the text has INMET's titles. A monthly export does not count, since no daily rule applies to it."""
    head = fold(text[:_HEAD_CHARACTERS])
    return bool(_SIGNATURE.search(head)) and "mensal" not in head
