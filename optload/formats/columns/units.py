"""The unit of a column of values, and the linear SNR that follows from them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from optload import models
from optload._values import Floats, number, refuse, whole
from optload.channels.channel import LEAST_SNR, MAX_TONES, Channel
from optload.errors import InputError
from optload.formats import g997
from optload.formats.capture import ReadOptions
from optload.formats.columns import headings, shapes, signs
from optload.formats.columns.choice import COMPLEX_UNITS
from optload.formats.columns.table import Table

_NOTES = {
    "db": "values are SNR in dB",
    "linear": "values are linear SNR",
    "g997": g997.NOTE,
    "evm-percent": "values are RMS EVM in per cent, so the SNR is -20 log10(EVM / 100) dB",
    "evm-ratio": "values are RMS EVM as a ratio, so the SNR is -20 log10(EVM) dB",
    "evm-db": "values are RMS EVM in dB, so the SNR is -EVM",
    "impulse": "values are taps; every bin of their DFT is a tone, so real taps give each SNR twice",
    "response": "values are the gain H of each tone, so the SNR is |H|^2 times the reference",
    "response-db": "values are the gain of each tone in dB, added to the reference SNR",
}
_NEED_REFERENCE = ("impulse", "response", "response-db")


def stated_unit(name: str) -> str | None:
    """The unit that a heading settles by itself."""
    role, unit, is_percent = headings.role(name), headings.unit(name), headings.says(name, "percent|pct")
    if role == "evm" and not headings.says(name, "peak|pk|max"):
        return None if is_percent == (unit == "db") else "evm-percent" if is_percent else "evm-db"
    return None if role in signs.NOT_SNR or is_percent else unit


def settled_unit(name: str, values: NDArray[Any], table: Table, file_stem: str, options: ReadOptions) -> str:
    """The unit that the user gives, or the heading states, or dB if nothing speaks against it. Adds a note."""
    stated = stated_unit(name)
    unit = options.unit or stated
    if unit == "response" and headings.unit(name) == "db":
        unit = "response-db"
    if np.iscomplexobj(values) and unit not in COMPLEX_UNITS:
        raise InputError(
            "its values are complex, so it looks like a response; "
            "pass --reference-snr-db with --unit response (a gain a tone) or --unit impulse (taps)"
        )
    if options.unit is None:
        _check(name, stated, values[np.isfinite(values)], table, file_stem)
    if unit is None:
        table.notes.append("values taken as SNR in dB; pass --unit linear if they are not")
    elif stated not in (None, unit) and unit not in _NEED_REFERENCE and not unit.startswith("evm"):
        table.notes.append(f"values taken as {unit} by --unit, although the heading says {stated}")
    else:
        table.notes.append(_NOTES[unit])
    return unit or "db"


def _check(name: str, stated: str | None, values: Floats, table: Table, file_stem: str) -> None:
    role = headings.role(name)
    if stated is None and (role in signs.NOT_SNR or headings.says(name, "percent")):
        signs.refuse_as(role if role in signs.NOT_SNR else "evm", f"{name.strip()!r} suggests")
    if role not in ("snr", "evm"):
        signs.check_words(table.remarks, file_stem)
    if values.size and stated == "evm-db" and np.median(values) > 0:
        raise InputError("its EVM in dB is positive, so it may be the SNR already; pass --unit db or --unit evm-db")
    if values.size and stated == "evm-percent" and values.max() < 0.5 and np.median(values) < 0.2:
        raise InputError("its EVM is very low for per cent, and may be a ratio; pass --unit evm-ratio or evm-percent")
    if stated is None:
        if headings.mentions_linear(table.remarks):
            raise InputError("the text beside the table speaks of linear values; pass --unit linear or --unit db")
        if headings.unit(file_stem) == "linear":
            raise InputError("the file's name speaks of linear values; pass --unit linear or --unit db")
        titles = [line for line in table.remarks.split("\n")[:500] if not any(map(str.isdigit, line[:200]))]
        shapes.check_values(values, db_nearby="db" in map(headings.unit, (file_stem, *titles)))


def linear_snr(values: NDArray[Any], unit: str, options: ReadOptions) -> Floats:
    """The SNR of each tone. NaN, and -inf, stand for a tone that was not measured."""
    _check_options(unit, options)
    if unit == "impulse":
        refuse(~np.isfinite(values), np.abs(values), "the tap", "give every tap a value")
        tones = whole(values.size if options.tones is None else options.tones, "tones", 1, MAX_TONES)
        refuse(np.abs(values) > 1e50, np.abs(values), "the tap", "scale the taps to the channel's gain")
        return models.pulse(values, 10 ** (-_reference_db(options) / 10), tones).snr

    missing = np.isnan(values) | (values == -np.inf)
    if (infinite := np.isinf(values) & ~missing).any():
        raise InputError(f"the value at index {np.argmax(infinite)} is infinite; write NaN if unmeasured")
    values = np.where(missing, 0, values)
    if unit in ("linear", "evm-percent", "evm-ratio") and (values < 0).any():
        what, other = ("SNR", "db") if unit == "linear" else ("EVM", "evm-db")
        raise InputError(
            f"the {what} is negative at index {np.argmax(values < 0)}, so it cannot be linear; pass --unit {other}"
        )
    if unit == "linear":
        return values
    with np.errstate(divide="ignore", over="ignore"):
        snr_db = _in_db(values, unit, options)
    if unit != "db":  # an EVM of 0, or a code of 255, is not a measurement; a gain too small to hold is none
        missing |= ~np.isfinite(snr_db) | (snr_db < 10 * np.log10(LEAST_SNR))
    return Channel.from_db(np.where(missing, -np.inf, snr_db)).snr


def _in_db(values: NDArray[Any], unit: str, options: ReadOptions) -> Floats:
    match unit:
        case "g997":
            return g997.decoded_db(values)
        case "evm-percent":
            return -20 * np.log10(values / 100)
        case "evm-ratio":
            return -20 * np.log10(values)
        case "evm-db":
            return -values
        case "response":
            return _reference_db(options) + 20 * np.log10(np.abs(values))
        case "response-db":
            return _reference_db(options) + values
    return values


def _check_options(unit: str, options: ReadOptions) -> None:
    if unit in _NEED_REFERENCE and options.reference_snr_db is None:
        raise InputError("a response holds no noise; pass --reference-snr-db, the SNR at 0 dB of loss")
    if unit not in _NEED_REFERENCE and options.reference_snr_db is not None:
        raise InputError("--reference-snr-db does not apply to SNR; leave it out, or pass --unit impulse or response")
    if unit != "impulse" and options.tones is not None:
        raise InputError("--tones does not apply to a value for each tone; leave it out, or pass --unit impulse")


def _reference_db(options: ReadOptions) -> float:
    return number(options.reference_snr_db, "reference_snr_db", -300, 300)
