"""Which column, or which variable, holds the channel."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optload.errors import InputError
from optload.formats.capture import ReadOptions, excerpt
from optload.formats.columns import headings, signs
from optload.formats.columns.table import Column, Table, is_axis, labels, listing, rises_evenly

COMPLEX_UNITS = ("impulse", "response")
_AXES = ("tone", "frequency", "time", "phase")
_ROLES_OF_UNIT = {"impulse": ("impulse", "response"), "response": ("response",), "response-db": ("response",)}
_NO_NAME = re.compile(r"(?:(?:Var|Column)\d+)?")  # MATLAB's and Excel's names for a column that has none
_OR_ALL = "; for captures of one link, pass --column all --combine mean"
_PARTS = {"re": ("im", "imag"), "real": ("imag", "imaginary", "im"), "i": ("q",)}


def candidates(names: Sequence[str], unit: str | None) -> list[int]:
    """The positions of the names that say that they hold the channel. Just one is a choice."""
    roles = [headings.role(name) for name in names]
    real_parts = list(complex_pairs(names))
    if unit in COMPLEX_UNITS and real_parts:
        return real_parts
    wanted = ("evm",) if str(unit).startswith("evm") else _ROLES_OF_UNIT.get(str(unit), ("snr", "evm"))
    for role in wanted:
        if role in roles:
            named = [j for j, found in enumerate(roles) if found == role]
            # A least or greatest SNR is as often a limit as a measurement, so any other series may be the one.
            if all(headings.says(names[j], "min|max|minimum|maximum|limit") for j in named):
                own_roles = (headings.role(headings.leaf(name)) for name in names)
                named += [
                    j for j, own in enumerate(own_roles) if own in (None, "response") and names[j] and j not in named
                ]
            return named
    if real_parts:
        return real_parts
    rest = [j for j, role in enumerate(roles) if role not in _AXES]
    if len(rest) != 1:
        return []
    # Where the name says something else, the next question is that of the unit, which it then raises.
    if roles[rest[0]] is None:
        return rest if unit or len(names) == 1 else []
    return rest if roles[rest[0]] in (*signs.NOT_SNR, "snr") else []


def complex_pairs(names: Sequence[str]) -> dict[int, int]:
    """For the position of each real part, that of its imaginary part: h_re and h_im, or I and Q."""
    keys = [(*headings.words(name).split(), *re.findall(r"\d+", name[:200])) for name in names]
    positions = {key: j for j, key in enumerate(keys)}
    return {
        j: positions[partner]
        for j, key in enumerate(keys)
        for place, word in enumerate(key)
        for part in _PARTS.get(word, ())
        if (partner := (*key[:place], part, *key[place + 1 :])) in positions
    }


def chosen_columns(table: Table, options: ReadOptions) -> list[Column]:
    """The column of values, or the two of their real and imaginary parts."""
    columns = table.columns
    if options.column is not None:
        chosen = _named(columns, options.column)
    else:
        chosen = [table.chosen] if table.chosen else _evident(table, options.unit)
    if len(chosen) == 1 and options.unit in (*COMPLEX_UNITS, None):
        partner = complex_pairs([column.name for column in columns]).get(columns.index(chosen[0]))
        chosen += [] if partner is None else [columns[partner]]
    return chosen


def capture_columns(table: Table, unit: str | None) -> list[Column]:
    """For `--column all`: those that are named as the values; or, without headings, all but the axes."""
    columns = table.columns
    if _have_no_names(columns):
        return _without_axes(columns)
    found = [columns[j] for j in candidates([column.name for column in columns], unit)]
    if not found:
        raise InputError("no column is named as SNR, for --column all to take; head them snr_1, snr_2 and so on")
    return found


def values_of(chosen: list[Column], *, small: bool) -> NDArray[Any]:
    real, *imaginary = (column.read(small) for column in chosen)
    with np.errstate(invalid="ignore"):
        return real + 1j * imaginary[0] if imaginary else real


def _named(columns: list[Column], wanted: str | int) -> list[Column]:
    text = str(wanted).strip().lower()
    found = [column for column in columns if column.name.strip().lower() == text]
    if isinstance(wanted, int) or not found:
        found = [column for column in columns if str(column.number) == text]
    if not found and text.count(",") == 1:
        return [_named(columns, part)[0] for part in text.split(",")]
    if len(found) != 1:
        problem = "several columns are called" if found else "there is no numeric column"
        raise InputError(f"{problem} {excerpt(wanted)}; pass --column with one of: {listing(found or columns)}")
    return found


def _evident(table: Table, unit: str | None) -> list[Column]:
    columns = table.columns
    if table.doubt and not any(headings.role(column.name) == "snr" for column in columns):
        raise InputError(
            f"{table.doubt}, so it seems to hold no SNR; if it does, pass --column with one of: {listing(columns)}"
        )
    if len(columns) > 1 and _have_no_names(columns):
        return _unnamed(columns, unit)
    # pandas writes its index with no name.
    rest = columns[1:] if len(columns) > 1 and not columns[0].name and is_axis(columns[0]) else columns
    named = [rest[j] for j in candidates([column.name for column in rest], unit)]
    # A title such as "SNR versus frequency" can pass for a heading, but then it names the axis as SNR.
    if named == columns[:1] and None in (headings.role(column.name) for column in columns[1:]) and _rises(named[0]):
        named, columns = [], [column._replace(name="") for column in columns]
    if len(named) != 1:
        problem = "several columns may hold the SNR" if named else "no column is named as SNR"
        raise InputError(f"{problem}; pass --column with one of: {listing(named or columns)}{_OR_ALL if named else ''}")
    return named


def _unnamed(columns: list[Column], unit: str | None) -> list[Column]:
    first = labels(columns[0])
    # A response seldom rises evenly, so beside one even a short run that does is its time or frequency.
    has_short_axis = unit in COMPLEX_UNITS and first is not None and rises_evenly(first)
    rest = columns[1:] if has_short_axis else _without_axes(columns)
    if len(rest) == 1 and not is_axis(rest[0]):
        return rest
    if len(rest) == 2 and unit in COMPLEX_UNITS:
        real, imaginary = map(labels, rest)
        # A magnitude has one sign, and a phase in degrees dwarfs the values beside it.
        if real is not None and imaginary is not None and real.min() < 0 < real.max() > np.abs(imaginary).max() / 10:
            return rest
        raise InputError(
            f"it does not say what its columns are; pass --column {rest[0].number},{rest[1].number} for real and "
            "imaginary parts, or one column's number"
        )
    wrapped = "; if the values run on from line to line, save them as one row or column" if len(rest) > 3 else ""
    raise InputError(f"no column is named as SNR; pass --column with one of: {listing(columns)}{_OR_ALL}{wrapped}")


def _have_no_names(columns: list[Column]) -> bool:
    return all(_NO_NAME.fullmatch(column.name) for column in columns)


def _without_axes(columns: list[Column]) -> list[Column]:
    """The columns after an index, a frequency, or an index and a frequency in Hz."""
    if len(columns) < 2 or not is_axis(columns[0]):
        return columns
    has_hertz = len(columns) > 2 and is_axis(columns[1]) and columns[1].read(False).max() > 1e4
    return columns[2:] if has_hertz else columns[1:]


def _rises(column: Column) -> bool:
    values = labels(column)
    return values is not None and values.size > 2 and bool((values[1:] > values[:-1]).all())
