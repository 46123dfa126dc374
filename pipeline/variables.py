"""The one table of variables. A new variable is a row here and its name in the message catalogues.

Each `header` is a pattern for the start of a column's title after `pipeline.text.fold`, in INMET's files, its API
and the Base dos Dados. A dot stands where INMET writes an accent, since files arrive with it replaced or lost.
"""

from dataclasses import dataclass
from typing import Literal

# Outside these a value is physically impossible in Brazil or at its Antarctic module.
_AIR = (-60.0, 47.0)
_DEW = (-70.0, 36.0)
_PRESSURE = (650.0, 1060.0)
_HUMIDITY = (1.0, 100.0)

# Never the pressure reduced to sea level, which some files have beside it.
_STATION_PRESSURE = "press(.*veldaesta|est|.{0,2}o(ins|hpa$|atm(hora|estacao|osf.{0,2}rica(hpa|mb)?$)))|preins"
_MEAN_WIND = "(ventovelocidade|velocidade(do)?vento)m.{0,2}dia|velventomed$"


@dataclass(frozen=True)
class Column:
    """An hourly column."""

    name: str
    unit: str
    limits: tuple[float, float]
    header: str


@dataclass(frozen=True)
class Variable:
    """A daily variable: `rule` applied to 24 hourly values of `source`, the first stamped `first_hour` UTC."""

    name: str
    unit: str
    limits: tuple[float, float]
    source: str
    rule: Literal["sum", "max", "min", "mean"]
    first_hour: int
    min_hours: int
    tail: Literal["max", "min"]
    header: str | None
    # A true zero makes ratios meaningful, so neighbours are pooled by scale instead of by shift.
    true_zero: bool = False
    # Analysed under its own name where the store holds too little of this variable.
    stand_in: str | None = None
    # INMET's files hold far fewer values beyond this than just short of it: see docs/quality.md.
    screened_at: float | None = None

    @property
    def sign(self) -> float:
        return 1.0 if self.tail == "max" else -1.0


HOURLY = {
    column.name: column
    for column in (
        Column("rain", "mm", (0, 200), "precipita|chuva"),
        Column("temperature", "°C", _AIR, "temp.*bulbo(seco|hora)|temp?ins|temphora|temperaturadoarc?$"),
        Column("tmax", "°C", _AIR, "temp(eratura)?m.{0,2}x|temmax"),
        Column("tmin", "°C", _AIR, "temp(eratura)?m.{0,2}n|temmin"),
        Column("pressure", "hPa", _PRESSURE, _STATION_PRESSURE),
        Column("pressure_max", "hPa", _PRESSURE, "press.*max|premax"),
        Column("pressure_min", "hPa", _PRESSURE, "press.*min|premin"),
        Column("rh", "%", _HUMIDITY, "umidaderel(ativadoar|hora|ativa$)|um[id]ins|umidhora|umi$"),
        Column("rh_max", "%", _HUMIDITY, "um[id].*max"),
        Column("rh_min", "%", _HUMIDITY, "um[id].*min"),
        Column("dewpoint", "°C", _DEW, "temperatura(dopontodeorvalho|orvalhohora)|pto(orvalho)?ins"),
        Column("dewpoint_max", "°C", _DEW, ".*orvalhomax|ptomax"),
        Column("dewpoint_min", "°C", _DEW, ".*orvalhomin|ptomin"),
        Column("wind", "m/s", (0, 50), "ventovelocidade|velvento(?!med$)|vent?vel|velocidadevento$"),
        Column("gust", "m/s", (0, 70), "ventorajada|rajvento|venraj"),
        Column("wind_direction", "°", (0, 360), "ventodire(?!.*codigo)|dirvento|vendir"),
        Column("radiation", "kJ/m²", (-50, 6000), "radia|radglo"),
    )
}

DAILY = {
    variable.name: variable
    for variable in (
        Variable(
            "rain", "mm", (0, 900), "rain", "sum", -11, 22, "max", "precipita|chuva(diaria)?(mm)?$", true_zero=True
        ),
        Variable("tmax", "°C", _AIR, "tmax", "max", 0, 15, "max", "temperaturam.{0,2}xima|temp?max(ima|diaria.?)?$"),
        Variable("tmin", "°C", _AIR, "tmin", "min", -11, 15, "min", "temperaturam.{0,2}nima|temp?min(ima|diaria.?)?$"),
        Variable(
            "tmean", "°C", _AIR, "temperature", "mean", 1, 22, "max", "temperaturam.{0,2}dia|tempcompmed|temp?med$"
        ),
        Variable("pressure_max", "hPa", _PRESSURE, "pressure_max", "max", 0, 1, "max", None, stand_in="pressure_mean"),
        Variable("pressure_min", "hPa", _PRESSURE, "pressure_min", "min", 0, 1, "min", None),
        Variable("pressure_mean", "hPa", _PRESSURE, "pressure", "mean", 1, 18, "max", "press.*ricam.{0,2}dia"),
        Variable(
            "rh_min", "%", _HUMIDITY, "rh_min", "min", 0, 1, "min", "umidade.*m.{0,2}nima|umi?dmin$", screened_at=10
        ),
        Variable("rh_mean", "%", _HUMIDITY, "rh", "mean", 1, 22, "min", "umidade.*(ar|relativa)m.{0,2}dia|umi?dmed$"),
        Variable("dewpoint_mean", "°C", _DEW, "dewpoint", "mean", 1, 22, "max", ".*orvalhom.{0,2}dia"),
        Variable("wind_mean", "m/s", (0, 40), "wind", "mean", 1, 18, "max", _MEAN_WIND, true_zero=True),
        Variable("gust", "m/s", (0, 70), "gust", "max", 0, 1, "max", "ventorajada", true_zero=True, screened_at=25),
    )
}

# The UDUNITS spellings that NetCDF readers expect.
_CF_UNITS = {"°C": "degC", "m/s": "m s-1", "°": "degree", "kJ/m²": "kJ m-2", "%": "percent"}


def cf_unit(unit: str) -> str:
    return _CF_UNITS.get(unit, unit)
