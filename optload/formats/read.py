"""Recognise a file's format from its content, and read it."""

import os
import sys
import typing
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from optload._values import suggest
from optload.channels.channel import Channel
from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions
from optload.formats.columns.snr import capture_of
from optload.formats.columns.table import Table, Variables
from optload.formats.columns.variables import capture_of_arrays
from optload.formats.exclude import excluded
from optload.formats.file import File
from optload.formats.limits import MAX_FILE_BYTES
from optload.formats.readers import reader_of

Source = str | os.PathLike[str] | IO[Any]


def read_channel(source: Source, **options: Any) -> Channel:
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


def read_capture(source: Source, options: ReadOptions) -> Capture:
    name = (
        "standard input"
        if source == "-"
        else getattr(source, "name", "the file")
        if hasattr(source, "read")
        else source
    )
    try:
        return _finish(_capture(File(read_bytes(source)), options), options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def read_bytes(source: Source) -> bytes:
    try:
        if isinstance(source, str | os.PathLike) and source != "-":
            with Path(source).open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        elif source == "-" or hasattr(source, "read"):
            data = typing.cast(IO[Any], sys.stdin.buffer if source == "-" else source).read(MAX_FILE_BYTES + 1)
        else:
            raise InputError("expected a path or an open file; for an array use Channel(snr)")
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror or error}); check the path") from error
    except UnicodeError as error:
        raise InputError("cannot read it as text; open it in binary mode") from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; save the SNR alone")
    return data.encode(errors="replace") if isinstance(data, str) else data


def _capture(file: File, options: ReadOptions) -> Capture:
    found = reader_of(file, options).read(file, options)
    if isinstance(found, Variables):
        return capture_of_arrays(found, options)
    return capture_of(found, options) if isinstance(found, Table) else found


def _finish(capture: Capture, options: ReadOptions) -> Capture:
    channel, notes = capture.channel, list(capture.notes)
    if not channel.snr.any():
        where = f" {options.direction}stream; try the other --direction" if options.direction else "; check the capture"
        raise InputError(f"it holds no measured SNR{where}")
    if unmeasured := np.count_nonzero(channel.snr == 0):
        notes.append(f"{unmeasured} of {len(channel)} tones are unmeasured or unusable, and carry nothing")
    if options.exclude is not None and (specs := np.ravel(options.exclude).tolist()):
        off = excluded(channel, specs)
        if off[channel.snr > 0].all():
            raise InputError("every usable tone is excluded; exclude less")
        notes.append(f"{np.count_nonzero(channel.snr[off])} usable tones excluded")
        channel = Channel(np.where(off, 0, channel.snr), tones=channel.tones, frequency_hz=channel.frequency_hz)
    return replace(capture, channel=channel, notes=notes)
