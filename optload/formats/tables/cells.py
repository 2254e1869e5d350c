"""Numbers as people type them: decimal commas, digit groups, a Unicode minus, words for "not measured"."""

import math
import re
import unicodedata
from collections.abc import Iterable

from optload.errors import InputError
from optload.formats.capture import excerpt

_MISSING = {"", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "#n/d", "#nv", "#num!", "null", "none"}
_INFINITE = {"inf", "infinity", "∞"}
_PLAIN = str.maketrans("\u2212\u2013\u2014\u2010\u2011", "-----", "\u200b\ufeff\u200e\u200f")
_NUMBER = re.compile(
    r"""(?P<sign>[+-]?)
        (?: (?P<plain>\d+[.,]?\d*|[.,]\d+)
          | (?P<grouped>[1-9]\d{0,2}(?P<group>[.,\s'\u2019])\d{3}(?:(?P=group)\d{3})*)
            (?:(?!(?P=group))[.,](?P<decimals>\d+))?
        )(?P<exponent>e[+-]?\d+)?(?:\s*(?:db|hz))?""",
    re.VERBOSE,
)
_ORDINARY = re.compile(r" *+-?+[0-9]++(?:\.[0-9]++)?+(?:[eE][+-]?+[0-9]++)?+")  # nearly every cell, found quickly
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a thousand or a fraction
_LONGEST = 80


def tidy(cell: str) -> str:
    return (
        (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_PLAIN)).strip().lstrip("'").lower()
    )


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST and bool(_ORDINARY.fullmatch(cell) or _NUMBER.fullmatch(tidy(cell)))


def is_value(cell: str) -> bool:
    """Whether the cell is a number, or stands for a missing one."""
    return is_number(cell) or tidy(cell) in _MISSING or tidy(cell).lstrip("+-") in _INFINITE


def is_filler(cell: str) -> bool:
    """Whether the cell is empty or a dash, which can be layout as well as a missing value."""
    return not tidy(cell).strip("-")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, from the first cell that can be read in one way only."""
    for cell in cells:
        if ("," in cell or "." in cell) and is_number(cell):
            match = _NUMBER.fullmatch(tidy(cell))
            assert match
            if match["grouped"] and match["group"] in ".,":
                return "," if match["group"] == "." else "."
            if not _EITHER.fullmatch(match["plain"] or "") or match["exponent"]:
                return "," if "," in cell else "."
    return None


def parse(cell: str, where: str, mark: str | None, *, small: bool) -> float:
    """The cell's value, NaN if it is missing. A `small` value, such as one in dB, never has digit groups."""
    if (small or mark != ",") and _ORDINARY.fullmatch(cell):
        return float(cell)
    text = tidy(cell)
    if text in _MISSING:
        return math.nan
    if text.lstrip("+-") in _INFINITE:
        return -math.inf if text[0] == "-" else math.inf
    if len(text) > _LONGEST or not (match := _NUMBER.fullmatch(text)):
        raise InputError(f"{where}: {excerpt(cell)} is not a number; correct it, or write NaN if unmeasured")
    digits = match["plain"] or f"{match['grouped'].replace(match['group'], '')}.{match['decimals'] or 0}"
    if not small and not match["exponent"] and _EITHER.fullmatch(match["plain"] or ""):
        if mark is None and "," in digits:
            raise InputError(
                f"{where}: the comma in {excerpt(cell)} is ambiguous; pass --decimal comma or --decimal point"
            )
        if mark and mark not in digits:
            digits = digits[:-4] + digits[-3:]
    return float(match["sign"] + digits.replace(",", ".") + (match["exponent"] or ""))
