"""Pick the SNR among the columns of any table, settle its unit, and label its tones."""

import numpy as np

from optload._values import Floats
from optload.channels.channel import Channel, check_tone_count
from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions, excerpt
from optload.formats.columns import headings
from optload.formats.columns.table import Column, Table, is_axis, labels, listing

_PLAUSIBLE_DB = 150


def capture_of(table: Table, options: ReadOptions) -> Capture:
    kind, columns, notes, preamble = table
    chosen = _named(columns, options.column) if options.column is not None else _evident(columns)
    if len(columns) > 1 or (chosen.name and headings.role(chosen.name) != "snr"):
        notes.append(f"SNR taken from {chosen}")
    snr = _snr(chosen, options, notes, preamble)
    others = [column for column in columns if column is not chosen]
    return Capture(kind, Channel(snr, tones=_tones(others), frequency_hz=_frequencies(others, notes)), notes)


def _named(columns: list[Column], wanted: str | int) -> Column:
    text = str(wanted).strip().lower()
    found = [column for column in columns if column.name.strip().lower() == text]
    if isinstance(wanted, int) or not found:
        found = [column for column in columns if str(column.number) == text]
    if len(found) != 1:
        problem = "several columns are called" if found else "there is no numeric column"
        raise InputError(f"{problem} {excerpt(wanted)}; pass --column with one of: {listing(found or columns)}")
    return found[0]


def _evident(columns: list[Column]) -> Column:
    roles = [headings.role(column.name) for column in columns]
    named = [column for column, role in zip(columns, roles, strict=True) if role == "snr"]
    # A title such as "SNR versus frequency" can pass for a heading, but then it names the axis as SNR.
    is_title = named == columns[:1] and None in roles and _rises(named[0])
    if is_title:
        named, columns = [], [column._replace(name="") for column in columns]
    if len(named) == 1:
        return named[0]
    if roles == [None]:
        return columns[0]
    if len(columns) == 2 and not is_title and not any(column.name for column in columns):
        first, second = (is_axis(column) for column in columns)
        if first and not second:
            return columns[1]
    problem = "several columns may hold the SNR" if named else "no column is named as SNR"
    raise InputError(f"{problem}; pass --column with one of: {listing(named or columns)}")


def _rises(column: Column) -> bool:
    values = labels(column)
    return values is not None and values.size > 2 and bool((values[1:] > values[:-1]).all())


def _snr(column: Column, options: ReadOptions, notes: list[str], preamble: str) -> Floats:
    stated = headings.unit(column.name)
    unit = options.unit or stated
    if unit is None and headings.mentions_linear(preamble):
        raise InputError("the text beside the table speaks of linear values; pass --unit linear or --unit db")
    values = column.read(unit != "linear")
    check_tone_count(values.size)
    measured = values[~np.isnan(values) & (values != -np.inf)]
    if (values == np.inf).any():
        raise InputError(f"the SNR is infinite at index {np.argmax(values == np.inf)}; write NaN if unmeasured")
    if unit is None:
        if measured.size and measured.max() > _PLAUSIBLE_DB:
            raise InputError(
                f"{measured.max():g} is too high for SNR in dB, the default; pass --unit linear or --unit db"
            )
        notes.append("values taken as SNR in dB; pass --unit linear if they are not")
    elif stated not in (None, unit):
        notes.append(f"values taken as {unit} by --unit, although the heading says {stated}")
    else:
        notes.append("values are SNR in dB" if unit == "db" else "values are linear SNR")

    if unit != "linear":
        return Channel.from_db(np.where(np.isnan(values), -np.inf, values)).snr
    if (measured < 0).any():
        index = np.argmax((values < 0) & (values != -np.inf))
        raise InputError(f"the SNR is negative at index {index}, so it cannot be linear; pass --unit db")
    return np.where(values > 0, values, 0.0)


def _tones(columns: list[Column]) -> Floats | None:
    for column in columns:
        values = labels(column) if headings.role(column.name) == "tone" else None
        if values is not None and (values % 1 == 0).all() and np.abs(values).max() < 2**53:
            return values
    return None


def _frequencies(columns: list[Column], notes: list[str]) -> Floats | None:
    for column in columns:
        values = labels(column) if headings.role(column.name) == "frequency" else None
        if values is not None and np.abs(values).max() < 1e30:
            if headings.hertz(column.name) is None:
                notes.append(f"{column} taken as Hz")
            return values * (headings.hertz(column.name) or 1)
    return None
