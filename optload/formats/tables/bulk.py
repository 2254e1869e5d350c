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

    @property
    def filled_columns(self) -> list[int]:
        return np.flatnonzero(~np.isnan(self.values).all(axis=0)).tolist()


def cut_middle(text: str) -> tuple[str, str, str] | None:
    """The head, the middle and the tail of a long text, in whole lines."""
    start, end = text.find("\n", _END) + 1, text.rfind("\n", 0, -_END) + 1
    return (text[:start], text[start:end], text[end:]) if start > 0 and end - start > _END else None


def plain_values(head: str, middle: str, tail: str, delimiter: str) -> Floats | None:
    """The middle's numbers, if each cell is a plain one or empty, as in the 20 lines at either side of it."""
    before, after = head.split("\n")[-21:-1], tail.split("\n")[:20]
    if len(before) < 20 or len(after) < 20 or not re.search(r"\d", before[-1]):
        return None
    text = "\n".join([*before, middle.removesuffix("\n"), *after])
    if text.encode().translate(None, _PLAIN + delimiter.encode()) or _has_decimal_commas(head + tail, delimiter):
        return None
    values = _loaded(text, delimiter)
    # A row of bare separators is blank, and no tone.
    if values is None and delimiter in ",;\t|" and not re.search(rf"\n[{delimiter}]++\n", f"\n{text}\n"):
        values = _loaded(_with_nan_in_empty_cells(text, delimiter), delimiter)
    if values is None or len(values) != text.count("\n") + 1:  # NumPy skips blank lines
        return None
    return values[20:-20]


def _loaded(text: str, delimiter: str) -> Floats | None:
    try:
        return np.loadtxt(io.StringIO(text), delimiter=None if delimiter == " " else delimiter, comments=None, ndmin=2)
    except ValueError:
        return None


def _with_nan_in_empty_cells(text: str, delimiter: str) -> str:
    text = f"\n{text}\n"
    # Twice between delimiters, since one pass fills only every other cell of a run.
    for before, after in ((delimiter, delimiter), (delimiter, delimiter), ("\n", delimiter), (delimiter, "\n")):
        text = text.replace(before + after, f"{before}nan{after}")
    return text[1:-1]


def _has_decimal_commas(text: str, delimiter: str) -> bool:
    text = text.replace(delimiter, "\n")
    return "," in text and cells.decimal_mark(text.split("\n")) == ","
