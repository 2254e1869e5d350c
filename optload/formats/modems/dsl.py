"""What the reports of all DSL modems share: two directions, values for groups of tones, and a bit table."""

from collections.abc import Collection
from typing import Any

import numpy as np

from optload._values import Floats, number, whole
from optload.channels.channel import Channel, check_tone_count
from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions, excerpt

SPACING_HZ = 4312.5
ASSUMED_SPACING = "the file gives no tone spacing, so the frequencies assume 4.3125 kHz"


def dsl_capture(
    kind: str, snr_db: Floats, bits: Floats | None, notes: list[str], spacing_hz: float | None = None, first: int = 0
) -> Capture:
    """A capture from a modem's values for each tone from `first`. NaN means no data."""
    measured = ~np.isnan(snr_db)
    tones = first + np.arange(snr_db.size)
    frequency_hz = tones * (spacing_hz or SPACING_HZ)
    channel = Channel.from_db(np.where(measured, snr_db, -np.inf), tones=tones, frequency_hz=frequency_hz)
    notes = notes if spacing_hz else [*notes, ASSUMED_SPACING]
    if bits is None:
        return Capture(kind, channel, notes)
    if measured[bits.size :].any() or not np.isin(bits, range(33)).all():
        return Capture(kind, channel, [*notes, "the modem's bit table is cut short or damaged, and is ignored"])
    bits = np.pad(bits, (0, snr_db.size))[: snr_db.size]
    return Capture(kind, channel, notes, bits.astype(np.int64) * measured)


def zero_as_no_data(snr_db: Floats) -> Floats:
    return np.where(snr_db == 0, np.nan, snr_db)


def direction_among(held: Collection[str], options: ReadOptions, notes: list[str]) -> str:
    """The direction to read: the one asked for, else downstream, else the only one."""
    direction = options.direction or ("down" if "down" in held else "up")
    if direction not in held:
        raise InputError(f"it holds no {direction}stream SNR; try the other --direction")
    notes.append(f"{direction}stream tones read" + ("; --direction chooses" if len(held) > 1 else ""))
    return direction


def group_size(stated: Any, key: str, options: ReadOptions, notes: list[str]) -> int:
    """The tones that each SNR value covers. `stated` is the file's word under `key`, where None or 0 is none."""
    size = 0 if stated is None else whole(field(stated, key), key)
    if options.tones_per_value is not None:
        if size not in (0, options.tones_per_value):
            raise InputError(f"it states a group size ({key}) of {size}; leave out --tones-per-value")
        size = options.tones_per_value
    if not size:
        raise InputError(
            f"the group size ({key}) is missing, and one value may cover several tones; "
            "save it too, or pass --tones-per-value"
        )
    if size > 1:
        notes.append(f"each SNR value covers {size} tones")
    return size


def by_tone(values: Floats, size: int) -> Floats:
    """Value i of a grouped list covers the tones from i × size."""
    check_tone_count(max(values.size, 1) * size)
    return np.repeat(values, size)


def field(value: Any, name: str) -> float:
    """A number, which a modem may write as text."""
    try:
        return number(float(value), name, -1e15, 1e15)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is {excerpt(value)}, not a usable number; save the report again") from error


def fields(values: Any, name: str) -> Floats:
    """A list of numbers, in which null is NaN."""
    if not isinstance(values, list):
        raise InputError(f"{name} is not a list; save the report again")
    return np.array([np.nan if value is None else field(value, f"{name}[{i}]") for i, value in enumerate(values)])
