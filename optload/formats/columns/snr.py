"""A channel from any table: choose the column, settle its unit, and label its tones."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optload._values import Floats, number
from optload.channels.channel import Channel, check_tone_count
from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions
from optload.formats.columns import axes, headings, signs, units
from optload.formats.columns.choice import capture_columns, chosen_columns, values_of
from optload.formats.columns.table import Column, Table

_SCPI_NAN = 9.91e37


def captures_of(table: Table, options: ReadOptions, file_name: str) -> list[Capture]:
    """The table's channel; or, for `options.combine` to merge, one for each of its runs or columns."""
    if options.column != "all" or any(column.name.lower() == "all" for column in table.columns):
        return _runs(table, chosen_columns(table, options), options, file_name)
    if options.combine is None:
        raise InputError("--column all takes each column as a capture; pass --combine mean, min or p10 with it")
    numbers = [column.number for column in capture_columns(table, options.unit)]
    choices = (chosen_columns(table, replace(options, column=number)) for number in numbers)
    return [capture for chosen in choices for capture in _runs(table, chosen, options, file_name)]


def _runs(table: Table, chosen: list[Column], options: ReadOptions, file_name: str) -> list[Capture]:
    notes = table.notes
    others = [column for column in table.columns if column not in chosen]
    name = f"{chosen[0].name or table.name} {chosen[0].suffix}".strip()
    if len(chosen) == 2:
        notes.append(f"real and imaginary parts taken from {chosen[0]} and {chosen[1]}")
    elif chosen[0] is not table.chosen and (others or (chosen[0].name and headings.role(name) != "snr")):
        notes.append(f"{'SNR' if headings.role(name) in ('snr', None) else 'values'} taken from {chosen[0]}")

    values = _values(chosen, name, table, options)
    tones, hertz_notes = axes.tone_numbers(others), list[str]()
    frequency_hz = axes.frequencies(others, hertz_notes)
    if options.tones_per_value is None and (tones is None or (np.diff(tones) != 1).any() or _counts_groups(others)):
        signs.check_groups(name, table, others)
    unit = units.settled_unit(name, values, table, PurePath(file_name).stem, options)
    is_our_choice = (options.unit, options.column, options.variable) == (None, None, None)
    if is_our_choice and tones is None and frequency_hz is None:
        signs.check_by_tone(values, table, others)
    snr = units.linear_snr(values, unit, options)
    if unit == "impulse":
        axes.check_taps(others)
        return [Capture(table.format, _channel(snr, None, None, options), notes)]

    axes.check_last_row(others)
    notes += hertz_notes
    if (options.tones_per_value or 1) > 1:
        notes.append(f"each value covers {options.tones_per_value} tones, which are numbered from 0")
    rows, repeated = axes.runs(tones, frequency_hz, others) or ([np.arange(snr.size)], "")
    if repeated and options.combine is None:
        raise InputError(
            f"the {repeated} repeat, as in {len(rows)} runs of {rows[0].size} tones; "
            "to merge runs of one link pass --combine mean, min or p10"
        )
    tones = None if repeated == "frequencies" else tones  # any such column only counts the rows
    return [
        Capture(table.format, _channel(snr[run], _at(tones, run), _at(frequency_hz, run), options), notes)
        for run in rows
    ]


def _values(chosen: list[Column], name: str, table: Table, options: ReadOptions) -> NDArray[Any]:
    values = values_of(chosen, small=(options.unit or units.stated_unit(name)) != "linear")
    check_tone_count(values.size)
    if (is_nan := (values == _SCPI_NAN) | (values == np.float32(_SCPI_NAN))).any():
        table.notes.append(f"{_SCPI_NAN:g} is an instrument's mark for a value that was not measured")
        values = np.where(is_nan, np.nan, values)
    if options.scale is None:
        signs.check_scale(name, table)
        return values
    with np.errstate(over="ignore", invalid="ignore"):
        return values * number(options.scale, "scale", 1e-30, 1e30)


def _counts_groups(columns: list[Column]) -> bool:
    """Tone numbers that go up by 1 show that each row is one tone. A mere index shows nothing."""
    return not any(
        headings.says(headings.leaf(column.name), r"tones?|bins?|(?:sub)?carriers?")
        and not headings.says(column.name, "group")
        for column in columns
    )


def _channel(snr: Floats, tones: Floats | None, frequency_hz: Floats | None, options: ReadOptions) -> Channel:
    size = options.tones_per_value or 1
    if size == 1:
        return Channel(snr, tones=tones, frequency_hz=frequency_hz)
    check_tone_count(snr.size * size)
    return Channel(np.repeat(snr, size))


def _at(values: Floats | None, rows: NDArray[Any]) -> Floats | None:
    return None if values is None else values[rows]
