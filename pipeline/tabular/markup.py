"""The text of a saved web page. Some sites also give a page's table the suffix .xls."""

import html
import re

_START = re.compile(r"\s*<(?:!--|(?:!doctype|\?xml|html|head|body|meta|pre|table|div|p|script|style|link)\b)", re.I)
_UNSEEN = re.compile(r"<!--.*?(?:-->|\Z)|<(script|style|title)\b.*?(?:</\1\s*>|\Z)", re.I | re.S)
_TAG = re.compile(r"<[/!?]?[a-z][^<>]*>", re.I)
_BREAK = re.compile(r"(?:<br\s*/?>|</(?:p|div|pre|h\d)>)\n?", re.I)
# A row with a cell that holds a page's worth of text is only there for the layout.
_ROW = re.compile(r"<tr\b[^<>]*>((?:(?!</?(?:tr|pre|table)\b).)*+)(?:</tr>\n?|(?=<tr\b|</table))", re.I | re.S)
_CELL = re.compile(r"<t[dh]\b[^<>]*>", re.I)


def is_markup(text: str) -> bool:
    return bool(_START.match(text[:2000]))


def _row(match: re.Match[str]) -> str:
    cells = (" ".join(_TAG.sub(" ", cell).split()).replace('"', "") for cell in _CELL.split(match[1])[1:])
    return ";".join(f'"{cell}"' for cell in cells) + "\n"


def page_text(page: str) -> str:
    """What a browser would show, with a table's cells separated by semicolons."""
    text = _BREAK.sub("\n", _ROW.sub(_row, _UNSEEN.sub("", page)))
    lines = html.unescape(_TAG.sub("", text)).replace("\r", "").split("\n")
    return "".join(f"{line}\n" for line in lines if line.strip())
