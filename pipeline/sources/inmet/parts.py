"""Splitting a text into its tables, since users join several files end to end, each with its own header."""

import re
from collections.abc import Iterator
from dataclasses import replace

from pipeline.settings import STATION_CODE
from pipeline.sources.inmet.layout import is_header
from pipeline.sources.inmet.sites import is_catalogue_header
from pipeline.tabular.sheets import HEADER_WITHIN_LINES, SEPARATORS, Table, candidate_tables, split_line

# Every header has one of these. Searching for them spares splitting each line.
_HEADER_WORD = re.compile("[DdLl](?:[Aa][Tt]|[Tt]_?[Mm])")
_BOM = re.compile("\ufeff|ï»¿")  # A byte-order mark, also as a Windows code page shows it.
_LABELLED = re.compile(r"""[\s"]*[^\W\d][^;,\t|:]*:""")
_NUMBER_CELL = re.compile(r"""(?:^|[;,\t|])[ "']*-?[.,]?\d""")
_DATE = re.compile(r"""[ "']*\d+[-/.]\w+[-/.]\d""")
# How a file starts, where it follows a row that had no line feed after it.
_FILE_START = re.compile(
    rf"""{_BOM.pattern}|Nome:|REGI.{{1,2}}O:|-{{20}}|(?<=[;,\d"])(?:"?(?:Data|Estacao|ano|index|DC_NOME)"?[;,\t|]"""
    rf"""|(?!null)[^\W\d][^;:"]{{0,80}}\((?:{STATION_CODE})\);*$)"""
)
# The old BDMEP writes no separator after this title.
_JOINED_TITLES = re.compile(r"(VelocidadeVento)((?:Insola|Nebulos|Evapora|Temp|Umidade|Velocidade).*)", re.I)


def _is_any_header(cells: list[str]) -> bool:
    return is_header(cells) or is_catalogue_header(cells)


def _is_row(line: str) -> bool:
    return not _LABELLED.match(line) and bool(_DATE.match(line) or len(_NUMBER_CELL.findall(line[:500])) > 1)


def _line_at(text: str, position: int, floor: int) -> tuple[int, int]:
    end = text.find("\n", position)
    return max(text.rfind("\n", floor, position) + 1, floor), len(text) if end < 0 else end


def _end_of_row(line: str) -> int | None:
    """Where the row of data on this line ends, which is early if another file starts on it. None if it is no row."""
    if not _is_row(line):
        return None
    joined = _FILE_START.search(line, 1, 20_000)
    return joined.start() if joined and _is_row(line[: joined.start()]) else len(line)


def _after_last_row(text: str, header: int, floor: int) -> int:
    start = header
    for _ in range(HEADER_WITHIN_LINES):
        if start <= floor:
            break
        above, end = _line_at(text, start - 1, floor)
        if (row_end := _end_of_row(text[above:end])) is not None:
            return above + row_end if above + row_end < end else start
        start = above
    return start


def _next_table(text: str, floor: int) -> tuple[int, int, Table] | None:
    """The next table after `floor`: the offsets of its first line and of its rows, and its header."""
    end = floor
    while word := _HEADER_WORD.search(text, end):
        header, end = _line_at(text, word.start(), floor)
        row_end = _end_of_row(text[header:end]) or 0
        line = _BOM.sub("", text[header + row_end : end])
        for separator in (separator for separator in SEPARATORS if separator in line):
            if _is_any_header(cells := split_line(line, separator)):
                start = header + row_end if row_end else _after_last_row(text, header, floor)
                above = _BOM.sub("", text[start : header + row_end]).split("\n")[:-1]
                return start, end + 1, Table([split_line(row, separator) for row in above], cells, "", separator)
    return None


def _titles(header: list[str]) -> list[str]:
    pairs = map(_JOINED_TITLES.fullmatch, header)
    return [title for cell, pair in zip(header, pairs, strict=True) for title in (pair.groups() if pair else [cell])]


def tables_in(text: str) -> Iterator[Table]:
    """Each table of observations or of stations, with the file's own line numbers."""
    table = next(candidate_tables(text, _is_any_header), None)
    if table is None:
        return
    text, start, line, bodies = table.body, 0, table.header_line, []
    # Every header has an A, and the rows of nearly every file have none, which is quick to see.
    may_be_joined = "a" in text or "A" in text
    while may_be_joined and (found := _next_table(text, start)):
        end, next_rows, following = found
        bodies.append(text[start:end])
        following = replace(following, lines_before=line + bodies[-1].count("\n"))
        start, line = next_rows, following.header_line
        # A repeated header continues its table. Line feeds keep the count, and show that no row was cut short.
        bodies.append("\n" * (len(following.above) + 1))
        if (following.header, following.separator) != (table.header, table.separator) or any(map(any, following.above)):
            yield replace(table, header=_titles(table.header), body="".join(bodies))
            table, bodies = following, []
    yield replace(table, header=_titles(table.header), body="".join([*bodies, text[start:]]))
