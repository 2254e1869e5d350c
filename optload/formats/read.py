"""Recognise a file's format from its content, and read it."""

import typing
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optload._values import suggest
from optload.channels.channel import Channel
from optload.channels.combining import percentile_of
from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions
from optload.formats.columns.snr import capture_of
from optload.formats.columns.table import Table, Variables
from optload.formats.columns.variables import capture_of_arrays
from optload.formats.exclude import excluded
from optload.formats.file import File, Source, naming, read_bytes, read_file
from optload.formats.readers import reader_of

__all__ = ["read_bytes", "read_capture", "read_channel"]


def read_channel(source: Source | Sequence[Source], **options: Any) -> Channel:
    """Read a channel from a path, an open file, or "-" for standard input. The content decides the format.

    Where the file does not settle it, choose with `column`, `variable`, `sheet`, `unit`, `decimal`, `direction`
    or `port`. Touchstone takes `reference_snr_db`, `tones`, `spacing` and `start`. `exclude` switches tones off.
    Values of unstated unit are taken as dB. The logger "optload" reports each assumption at level INFO.
    """
    import logging

    capture = read_capture(source, parse_options(options))
    for note in capture.notes:
        logging.getLogger("optload").info(note)
    return capture.channel


def parse_options(options: dict[str, Any]) -> ReadOptions:
    hints = typing.get_type_hints(ReadOptions)
    for name, value in options.items():
        if name not in hints:
            raise InputError(f"unknown option {name!r} for reading a file; {suggest(name, hints)}")
        choices = typing.get_args(next(iter(typing.get_args(hints[name]))))
        if name != "exclude" and choices and value not in (*choices, None):
            raise InputError(f"{name} cannot be {value!r}; {suggest(str(value), choices)}")
    return ReadOptions(**options)


def read_capture(source: Source | Sequence[Source], options: ReadOptions) -> Capture:
    """The channel in a file, or in several that `options.combine` merges, with notes on how it was read."""
    # A list of numbers is no list of files, and gets the advice that any array does.
    is_list = isinstance(source, list | tuple) and not any(isinstance(item, int | float) for item in source)
    sources = typing.cast(Sequence[Source], source if is_list else [source])
    if not sources:
        raise InputError("the list of files is empty; give at least one")
    if options.combine is not None:
        percentile_of(options.combine)  # refuses a wrong one before any file is read
    elif len(sources) > 1:
        raise InputError(
            f"{len(sources)} files are given; to merge captures of one link pass --combine mean, min or p10"
        )
    captures: list[Capture] = []
    for each in sources:
        with naming(each):
            captures.append(_capture(read_file(each), options))
            _check_measured(captures[-1].channel, options)
            if len(captures) > 1:  # so that the error names the file that does not fit
                _check_grid(captures[0].channel, captures[-1].channel)
    if len(sources) > 1:
        return _finish(_merged(captures, options), options)
    with naming(sources[0]):
        return _finish(_merged(captures, options), options)


def _capture(file: File, options: ReadOptions) -> Capture:
    found = reader_of(file, options).read(file, options)
    if isinstance(found, Variables):
        return capture_of_arrays(found, options)
    return capture_of(found, options) if isinstance(found, Table) else found


def _check_measured(channel: Channel, options: ReadOptions) -> None:
    if not channel.snr.any():
        where = f" {options.direction}stream; try the other --direction" if options.direction else "; check the capture"
        raise InputError(f"it holds no measured SNR{where}")


def _check_grid(first: Channel, channel: Channel) -> None:
    try:
        Channel.combine([first, channel], "min")
    except InputError as error:
        raise InputError(str(error).replace("captures 1 and 2", "the first file and this one")) from error


def _merged(captures: list[Capture], options: ReadOptions) -> Capture:
    first = captures[0]
    if len(captures) == 1 or options.combine is None:
        return first
    channel = Channel.combine([capture.channel for capture in captures], options.combine)
    if not channel.snr.any():
        raise InputError("no tone is usable in every capture; leave out the captures that lack tones")
    notes = list(dict.fromkeys(note for capture in captures for note in capture.notes))
    notes.append(f"{len(captures)} captures combined: the {options.combine} of each tone's values in dB")
    # A bit table belongs to one moment. A blend of several would be a table that no modem ever used.
    tables = [capture.modem_bits * (channel.snr > 0) for capture in captures if capture.modem_bits is not None]
    agree = len(tables) == len(captures) and all(np.array_equal(table, tables[0]) for table in tables)
    if tables and not agree:
        notes.append("the modem's bit table is not the same in every capture, so none is used")
    formats = ", ".join(dict.fromkeys(capture.format for capture in captures))
    return Capture(formats, channel, notes, tables[0] if agree else None)


def _finish(capture: Capture, options: ReadOptions) -> Capture:
    channel, notes = capture.channel, list(capture.notes)
    if unmeasured := np.count_nonzero(channel.snr == 0):
        notes.append(f"{unmeasured} of {len(channel)} tones are unmeasured or unusable, and carry nothing")
    if options.exclude is not None and (specs := np.ravel(options.exclude).tolist()):
        off = excluded(channel, specs)
        if off[channel.snr > 0].all():
            raise InputError("every usable tone is excluded; exclude less")
        notes.append(f"{np.count_nonzero(channel.snr[off])} usable tones excluded")
        channel = Channel(np.where(off, 0, channel.snr), tones=channel.tones, frequency_hz=channel.frequency_hz)
    return replace(capture, channel=channel, notes=notes)
