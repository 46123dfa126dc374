"""Settings: what is allowed. The defaults, with their explanations, are in config/defaults.toml."""

import re
import tomllib
from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from pipeline.errors import PipelineError
from pipeline.series import SERIES, parse_months, series_named
from pipeline.stats.models import MODELS
from pipeline.text import decode
from pipeline.variables import DAILY, HOURLY

STATION_CODE = r"[A-Z]{1,2}\d{3,7}|\d{5,7}"
# Any provider's code: ANA's have eight digits, and users choose their own.
GAUGE_CODE = r"[A-Z0-9][A-Z0-9_-]{0,31}"
STATION_CONFIDENCE = 0.95
_MAX_CONFIG_BYTES = 10_000_000


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _one_of(choices: Any) -> AfterValidator:
    def check(value: str) -> str:
        if _lower(value) not in choices:
            raise ValueError(f"{value!r} is not one of {', '.join(choices)}")
        return _lower(value)

    return AfterValidator(check)


def _read_by(reader: Callable[[Any], Any]) -> BeforeValidator:
    """For a value with several spellings, all of which Prefect's check of a deployment's parameters must let by."""
    return BeforeValidator(reader, json_schema_input_type=Any)


def _years(value: Any) -> Any:
    if value is None or isinstance(value, list | tuple):
        return value
    if _lower(value) == "all":
        return None
    match = re.fullmatch(r"(\d{4})(?:\s*[-–]\s*(\d{4}))?", str(value).strip())
    if not match or not 1850 <= int(match[1]) <= int(match[2] or match[1]) <= 2200:
        raise ValueError(f"{value!r} is not a year or a span such as 2015-2020")
    return int(match[1]), int(match[2] or match[1])


def _block_length(value: str) -> str:
    if not re.fullmatch(r"year|month|([2-9]|[1-9]\d{1,3})(d|obs)", _lower(value)):
        raise ValueError(
            f"{value!r} is not year, month, a number of days such as 60d, or of observations such as 60obs"
        )
    return _lower(value)


def _month(value: Any) -> Any:
    if value is None or _lower(value) == "auto":
        return None
    if str(value).strip().lstrip("0") not in map(str, range(1, 13)):
        raise ValueError(f'{value!r} is not a month from 1 to 12, or "auto"')
    return int(value)


def _last_year(value: Any) -> Any:
    return None if _lower(value) == "last" else value


def _code(value: Any) -> str:
    code = str(value).strip().upper()
    if not re.fullmatch(GAUGE_CODE, code):
        raise ValueError(f"{value!r} is not a station code such as A001")
    return code


def _url(value: str) -> str:
    if not is_url(value):
        raise ValueError(f"{value!r} is not an http or https address; `ingest` reads files that you already have")
    return value


def _moment(value: Any) -> Any:
    if isinstance(value, str):
        try:
            value = (date if len(value.strip()) <= 10 else datetime).fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"{value!r} is not written as 2020-12-29 or 2020-12-29T20:00:00") from None
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC).replace(tzinfo=None)
    return value


def _addresses(value: Any) -> Any:
    """One address or several. Nothing is refused here, since the error would quote a secret."""
    given = value if isinstance(value, list | tuple) else [value]
    return tuple(url if isinstance(url, SecretStr) else str(url) for url in given)


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(values))


def _months(value: Any) -> Any:
    try:
        return parse_months(value)
    except PipelineError as error:
        raise ValueError(str(error)) from None


def _with_seasons(names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
    """Each series in the chosen months, and beside every season its whole year, which bounds it."""
    seasons = (SERIES[_series_name(name, info.data.get("months"))] for name in names)
    return _distinct(tuple(name for spec in seasons for name in (spec.name, spec.whole_year_name)))


def _series_name(value: str, months: Any = None) -> str:
    try:
        return series_named(value, months).name
    except PipelineError as error:
        raise ValueError(str(error)) from None


VariableName = Annotated[str, AfterValidator(_series_name)]
Share = Annotated[float, Field(ge=0, le=1)]
Moment = Annotated[datetime | date, _read_by(_moment)]


def _nothing_required(schema: dict[str, Any]) -> None:
    """Prefect checks a deployment's parameters against this schema, before the defaults can fill them in."""
    schema.pop("required", None)


class _Section(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        json_schema_extra=_nothing_required,
    )


class Selection(_Section):
    stations: tuple[str, ...]
    states: tuple[str, ...]
    regions: tuple[str, ...]
    all: bool
    area: str

    @property
    def empty(self) -> bool:
        return not (self.stations or self.states or self.regions or self.all or self.area)


class Override(_Section):
    station: Annotated[str, _read_by(_code)]
    variable: Annotated[str, _one_of(HOURLY | DAILY)]
    start: Moment
    end: Moment | None = None
    decision: Annotated[str, _one_of(("good", "suspect", "rejected"))]

    @model_validator(mode="after")
    def _in_order(self) -> "Override":
        if self.end and self.end.isoformat() < self.start.isoformat()[: len(self.end.isoformat())]:
            raise ValueError("the end comes before the start")
        return self


class Quality(_Section):
    enabled: bool
    overrides: tuple[Override, ...]
    neighbours: bool


class Blocks(_Section):
    length: Annotated[str, AfterValidator(_block_length)]
    start_month: Annotated[int | None, _read_by(_month)]
    min_coverage: Share
    min_season_coverage: Share
    season_share: Annotated[float, Field(gt=0, le=1)]
    min_blocks: Annotated[int, Field(ge=5)]
    keep_partial: bool


class Fitting(_Section):
    models: Annotated[tuple[Annotated[str, _one_of(MODELS)], ...], AfterValidator(_distinct)]
    periods: Annotated[
        tuple[Annotated[float, Field(gt=1, le=10_000)], ...],
        Field(min_length=1, max_length=20),
        AfterValidator(lambda periods: tuple(sorted(set(periods)))),
    ]
    interval: Annotated[Literal["default", "delta", "profile", "bootstrap"], BeforeValidator(_lower)]
    replicates: Annotated[int, Field(ge=40, le=100_000)]
    seed: Annotated[int, Field(ge=0)]
    significance: Annotated[float, Field(gt=0, lt=1)]
    origin: dict[VariableName, float]
    shape_bound: Annotated[float, Field(gt=0, le=3)]
    # For one's own series only, so no config file may set it: stations' pages and tables are labelled 95%.
    confidence: Annotated[float, Field(gt=0, lt=1)] = STATION_CONFIDENCE


class Pooling(_Section):
    enabled: bool
    neighbours: Annotated[int, Field(ge=1, le=100)]
    min_neighbours: Annotated[int, Field(ge=1)]
    max_distance_km: Annotated[float, Field(gt=0)]
    min_blocks: Annotated[int, Field(ge=5)]
    fetch_neighbours: bool


class Spatial(_Section):
    enabled: bool
    climate_year: Annotated[Annotated[int, Field(ge=1850, le=2200)] | None, _read_by(_last_year)]


class Rainfall(_Section):
    true_maxima: bool


class Reporting(_Section):
    language: Annotated[str, BeforeValidator(lambda value: re.split("[-_]", str(value))[0]), _one_of(("en", "pt"))]
    self_contained: bool


class Network(_Section):
    timeout: Annotated[float, Field(gt=0)]
    retries: Annotated[int, Field(ge=0, le=20)]
    backoff: Annotated[float, Field(ge=0)]


class Gauges(_Section):
    enabled: bool
    source: Annotated[str, AfterValidator(_url)]
    min_years: Annotated[float, Field(ge=0)]
    margin_km: Annotated[float, Field(ge=0, le=1000)]
    longest_pause: Annotated[float, Field(ge=0, le=600)]
    rest_days: Annotated[float, Field(ge=0, le=3650)]


class Execution(_Section):
    workers: Annotated[int, Field(ge=0, le=60)]
    scheduler: str


class Settings(_Section):
    """Every setting of a run. Whatever is left out, at any depth, takes its value from config/defaults.toml."""

    source: Annotated[str, Field(min_length=1)]
    years: Annotated[tuple[int, int] | None, _read_by(_years)]
    months: Annotated[tuple[int, int] | None, _read_by(_months)]
    variables: Annotated[tuple[VariableName, ...], Field(min_length=1), AfterValidator(_with_seasons)]
    select: Selection
    regions: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]]
    quality: Quality
    blocks: Blocks
    fit: Fitting
    pooling: Pooling
    spatial: Spatial
    rainfall: Rainfall
    report: Reporting
    network: Network
    execution: Execution
    gauges: Gauges
    # Left out of every dump, and so out of Prefect's parameters.
    notify: Annotated[tuple[SecretStr, ...], _read_by(_addresses), Field(exclude=True, repr=False)]

    @model_validator(mode="before")
    @classmethod
    def _over_the_defaults(cls, given: Any) -> Any:
        return _merged(_defaults(), given) if isinstance(given, dict) else given


def shipped_config(name: str) -> Path:
    """A file of config/, which a wheel carries inside the package."""
    installed = Path(__file__).with_name("_config")
    return (installed if installed.is_dir() else Path(__file__).parent.with_name("config")) / f"{name}.toml"


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    # The keys under [regions] are the user's own names.
    return {_lower(key): item if _lower(key) == "regions" else _lower_keys(item) for key, item in value.items()}


def _with_absolute_paths(layer: dict[str, Any], base: Path) -> dict[str, Any]:
    source, select = layer.get("source"), layer.get("select")
    if isinstance(select, dict) and isinstance(area := select.get("area"), str | Path) and area:
        layer = layer | {"select": select | {"area": str((base / Path(area).expanduser()).resolve())}}
    if isinstance(source, str) and source and not is_url(source):
        return layer | {"source": str((base / Path(source).expanduser()).resolve())}
    return layer


def _read(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _MAX_CONFIG_BYTES:
            raise PipelineError("it is over the 10 MB limit for a config file")
        return _with_absolute_paths(
            _lower_keys(tomllib.loads(decode(path.read_bytes()).replace("\xa0", " "))), path.parent
        )
    except tomllib.TOMLDecodeError as error:
        hint = "Write decimals with a point, text in straight quotes, and Windows paths in 'single quotes'."
        raise PipelineError(f"{path} is not valid TOML: {error}. {hint}") from None
    except (OSError, PipelineError) as error:
        raise PipelineError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


@cache
def _defaults() -> dict[str, Any]:
    return _read(shipped_config("defaults"))


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = _merged(base[key], value)
        elif value is not None:
            merged[key] = value
    return merged


def _validated(values: dict[str, Any], where: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        name = ".".join(part for part in first["loc"] if isinstance(part, str))
        if first["type"] == "extra_forbidden":
            cause = f"there is no such setting; {shipped_config('defaults')} lists them"
        elif first["type"] in ("value_error", "missing"):
            cause = first["msg"].removeprefix("Value error, ")
        elif first["type"] == "tuple_type":
            cause = f"write a list in brackets, such as [{first['input']!r}]"
        else:
            cause = f"{first['msg'].lower()}, not {first['input']!r}"
        raise PipelineError(f"wrong setting {name}{where}: {cause}") from None


def load_settings(*files: Path, **changes: Any) -> Settings:
    """The defaults, overlaid by each file and then by `changes`, where None changes nothing."""
    values = _defaults()
    for path in files:
        values = _merged(values, _read(path))
        _validated(values, f" in {path}")
        if "confidence" in values["fit"]:
            raise PipelineError(f"wrong setting fit.confidence in {path}: use the --confidence option of `fit`")
    return _validated(_merged(values, _with_absolute_paths(changes, Path())), "")
