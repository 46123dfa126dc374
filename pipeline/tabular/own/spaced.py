"""Tables whose columns are set apart by spaces alone."""

import re
from collections.abc import Callable
from functools import lru_cache

from pipeline.tabular.cells import LineError
from pipeline.tabular.sheets import HEADER_WITHIN_LINES
from pipeline.tabular.workbooks import delimited

_WORD = re.compile(r"\S+")
# In an aligned header, a single space stands within a title.
_TITLE = re.compile(r"\S+(?: \S+)*")
_MOST_COLUMNS = 200


def _by_position(titles: list[re.Match[str]]) -> Callable[[str], list[str]]:
    """Each word goes under the title that it overlaps most, or else lies nearest to. So a cell may be blank."""

    @lru_cache(maxsize=4096)
    def column(start: int, end: int) -> int:
        return max(range(len(titles)), key=lambda i: min(end, titles[i].end()) - max(start, titles[i].start()))

    def split(line: str) -> list[str]:
        cells: list[list[str]] = [[] for _ in titles]
        for word in _WORD.finditer(line):
            cells[column(*word.span())].append(word[0])
        # Two spaces, since one may be a separator of thousands.
        return ["  ".join(words) for words in cells]

    return split


def with_separators(text: str, is_datum: Callable[[str], bool]) -> str:
    """The table with semicolons, each row on its own line. It is empty if the text holds no such table."""

    def is_row(line: str) -> bool:
        words = line[:2000].split()
        return len(words) > 1 and 2 * sum(map(is_datum, words)) > len(words)

    lines = text.split("\n")
    first = next((i for i, line in enumerate(lines[:HEADER_WITHIN_LINES]) if is_row(line)), 0)
    top = next((i for i in reversed(range(first)) if re.search(r"\w", lines[i])), None)
    if top is None or not 1 < len(words := lines[top].split()) <= _MOST_COLUMNS:
        return ""
    rows = [(i, line) for i, line in enumerate(lines) if i >= first and re.search(r"\w", line)]
    titles, sizes = list(_TITLE.finditer(lines[top])), {len(line.split()) for _, line in rows}
    split: Callable[[str], list[str]] = str.split
    if len(titles) > 1 and sizes != {len(words)}:
        words, split = [title[0] for title in titles], split if sizes == {len(titles)} else _by_position(titles)
    elif len(lines[first].split()) != len(words):
        return ""
    elif odd := next((i for i, line in rows if len(line.split()) != len(words) and is_row(line)), None):
        found = f"line {odd + 1} has {len(lines[odd].split())} cells between spaces where the header has {len(words)}"
        raise LineError(f"{found}; write NA for a missing value")
    return delimited([(top, words), *((i, split(line)) for i, line in rows)])
