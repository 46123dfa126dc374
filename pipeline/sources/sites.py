"""Stations' codes and places, from the text of any provider's files."""

import re
from collections.abc import Mapping

from pipeline.errors import PipelineError
from pipeline.geography import STATES
from pipeline.settings import GAUGE_CODE
from pipeline.store.observations import Kind, Site
from pipeline.tabular.numbers import parse_number

# A code becomes a folder's name, and Windows keeps these for its devices.
_DEVICES = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)\d")


def is_gauge_code(code: str) -> bool:
    return bool(re.fullmatch(GAUGE_CODE, code, re.A)) and not _DEVICES.fullmatch(code)


def gauge_code(text: str) -> str:
    """The code that the user chose for a gauge."""
    if not is_gauge_code(code := text.strip().upper()):
        raise PipelineError(f"{text[:40]!r} cannot be a gauge's code; use up to 32 plain letters, digits, - and _")
    return code


def ana_code(cell: str) -> str | None:
    """With its eight digits, or None. ANA's service and spreadsheets both drop the leading zeros."""
    match = re.fullmatch(r"'?(\d{5,8})(?:[.,]0+)?", cell, re.A)
    return match[1].zfill(8) if match else None


def surely_ana_code(cell: str) -> str | None:
    """Where it may be anyone's. INMET numbers its conventional stations from 82000 to 83999, and ANA has none there."""
    return None if re.fullmatch(r"8[23]\d{3}", cell) else ana_code(cell)


def _number(text: str, low: float, high: float) -> float | None:
    """The number if it is in range. INMET writes NULL, F and more where it has none."""
    value = parse_number(text, "," if "," in text else ".")
    return value if value is not None and low <= value <= high else None


def site_of(code: str, fields: Mapping[str, str], provider: str, kind: Kind) -> Site:
    """From the text of any of "name", "state", "latitude", "longitude" and "altitude". What is unusable is left out."""
    state = fields.get("state", "").upper()
    latitude, longitude = _number(fields.get("latitude", ""), -90, 90), _number(fields.get("longitude", ""), -180, 180)
    placed = latitude is not None and longitude is not None and (latitude, longitude) != (0, 0)
    name = "".join(char for char in " ".join(fields.get("name", "").split()) if char.isprintable())
    return Site(
        code=code,
        name="" if name.upper() == "NULL" else name[:120],
        state=state if state in STATES else None,
        latitude=latitude if placed else None,
        longitude=longitude if placed else None,
        altitude=_number(fields.get("altitude", ""), -50, 4000),
        provider=provider,
        kind=kind,
    )
