"""Saved responses of INMET's API, as tables: a record becomes a row, and its keys the titles."""

import json
import re
from collections.abc import Iterator
from typing import Any

from pipeline.errors import NotTableError, PipelineError
from pipeline.sources.inmet.sites import kind_of
from pipeline.tabular.cells import LineError
from pipeline.tabular.sheets import Table
from pipeline.tabular.workbooks import delimited

_START = re.compile(r'\s*(?:\[\s*)*\{\s*"')
_BETWEEN = re.compile(r"[\s,\ufeff]*")
_MOST_KEYS = 200  # The API's records have under 30.

_Record = dict[str, Any]


def is_json(text: str) -> bool:
    return bool(_START.match(text[:2000]))


def _documents(text: str) -> Iterator[Any]:
    """Each JSON document in the text, since several responses may have been saved in one file."""
    decoder, position = json.JSONDecoder(parse_float=str, parse_int=str, strict=False), 0
    while (gap := _BETWEEN.match(text, position)) and gap.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise LineError(f"line {error.lineno}, character {error.colno}: the JSON is cut or damaged") from None
        yield document


def _records(document: Any) -> Iterator[_Record]:
    """The API's records, found inside whatever lists and objects a program wrapped them in."""
    if isinstance(document, dict) and any(key.upper() in ("DT_MEDICAO", "CD_ESTACAO") for key in document):
        inner = [item for value in document.values() if isinstance(value, list) for item in _records(value)]
        outer = {key: value for key, value in document.items() if not isinstance(value, list)}
        yield from [outer | item for item in inner] or [document]
    elif isinstance(document, dict | list):
        for item in document.values() if isinstance(document, dict) else document:
            yield from _records(item)


def _table_key(record: _Record) -> tuple[bool, bool, str]:
    """Which table a record belongs to: a catalogue, days, or an automatic or conventional station's hours."""
    keys = {key.upper() for key in record}
    return "DT_MEDICAO" in keys, "HR_MEDICAO" in keys, kind_of(str(record.get("CD_ESTACAO")))


def _cell(value: Any) -> str:
    return "" if value is None else " ".join(str(value).split()).encode(errors="replace").decode()


def _table(records: dict[int, _Record]) -> Table:
    keys = list({key: None for record in records.values() for key in record})
    if len(keys) > _MOST_KEYS:
        raise PipelineError(f"the records have {len(keys):,} different keys, which INMET's API never gives")
    body = delimited((index, [_cell(record.get(key)) for key in keys]) for index, record in records.items())
    return Table([], [_cell(key) for key in keys], body, ";", lines_before=-1, row_word="record")


def json_tables(text: str) -> list[Table]:
    if not re.search('"(?:DT_MEDICAO|CD_ESTACAO)"', text, re.I):
        raise NotTableError("this JSON is not from INMET's API: it has no DT_MEDICAO or CD_ESTACAO")
    kinds: dict[tuple[bool, bool, str], dict[int, _Record]] = {}
    try:
        for index, record in enumerate(record for document in _documents(text) for record in _records(document)):
            kinds.setdefault(_table_key(record), {})[index] = record
        return [_table(records) for records in kinds.values()]
    except RecursionError:
        raise PipelineError("the JSON is nested too deeply to be from INMET's API") from None
