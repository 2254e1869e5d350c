"""Decode text as editors, spreadsheets and terminals save it."""

import codecs
import re

from optload.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes, *, code_page: str = "cp1252") -> str:
    """The text with \\n line ends. A wrong guess of `code_page` can garble a heading, but never a digit."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _unmarked(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"the {encoding} text is truncated or damaged; save it again as UTF-8") from error
        text = data.decode(code_page, errors="replace")
    return re.sub(r"\r\r?\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _unmarked(data: bytes) -> str:
    head = data[:400]
    if head[1::2].count(0) > 0.4 * len(head) and 0 not in head[::2]:
        return "utf-16-le"
    if head[::2].count(0) > 0.4 * len(head) and 0 not in head[1::2]:
        return "utf-16-be"
    return "utf-8"
