"""Decoding text files in any usual encoding, and matching names without regard to case or accents."""

import codecs
import re
import unicodedata
from functools import lru_cache

from pipeline.errors import NotTableError

_HEAD = 4000  # Bytes enough for the titles, where the accents are.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:400]
    if head.count(0) > len(head) // 3:  # UTF-16 with no mark: every other byte is zero.
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    # The two code pages differ only in these bytes, and Latin-1 decodes many times faster.
    if data[_HEAD:].isascii() and not re.search(b"[\x80-\x9f]", data[:_HEAD]):
        return ("utf-8", "latin-1")
    return ("utf-8", "cp1252", "latin-1")


def decode(data: bytes) -> str:
    """The text, with plain line feeds and no byte-order mark."""
    # No Portuguese text in a Windows code page has UTF-8's accents, so with them a bad byte is only a stray.
    errors = "replace" if re.search(rb"\xc3[\xa0-\xba]", data[:_HEAD]) else "strict"
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding, errors).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text
    raise NotTableError("this is not a text file, or it is damaged")


@lru_cache(maxsize=1024)  # Every file has the same titles.
def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents, for matching names."""
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())
