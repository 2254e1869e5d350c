"""The middle of a long, plain table, read by NumPy at once.

Titles, headings and footers are at the ends, so only the ends need to go cell by cell, which is 100 times slower.
"""

import io
import re
from typing import NamedTuple

import numpy as np

from optload._values import Floats
from optload.formats.tables import cells

_END = 4_000  # characters kept at each end
_PLAIN = b"0123456789+-.eE \t\nNanIif"


class Bulk(NamedTuple):
    after_line: int
    values: Floats  # rows × columns


def cut_middle(text: str) -> tuple[str, str, str] | None:
    """The head, the middle and the tail of a long text, in whole lines."""
    start, end = text.find("\n", _END) + 1, text.rfind("\n", 0, -_END) + 1
    return (text[:start], text[start:end], text[end:]) if start > 0 and end - start > _END else None


def plain_values(head: str, middle: str, tail: str, delimiter: str) -> Floats | None:
    """The middle's numbers, if each line holds only plain ones, as the 20 lines at either side of it do."""
    before, after = head.split("\n")[-21:-1], tail.split("\n")[:20]
    if len(before) < 20 or len(after) < 20 or not re.search(r"\d", before[-1]):
        return None
    text = "\n".join([*before, middle.removesuffix("\n"), *after])
    if text.encode().translate(None, _PLAIN + delimiter.encode()) or (
        delimiter != "," and "," in head + tail and _has_decimal_commas(head + tail, delimiter)
    ):
        return None
    try:
        values = np.loadtxt(
            io.StringIO(text), delimiter=None if delimiter == " " else delimiter, comments=None, ndmin=2
        )
    except ValueError:
        return None
    return values[20:-20] if len(values) == text.count("\n") + 1 else None  # NumPy skips blank lines


def _has_decimal_commas(text: str, delimiter: str) -> bool:
    return cells.decimal_mark(text.replace(delimiter, "\n").split("\n")) == ","
