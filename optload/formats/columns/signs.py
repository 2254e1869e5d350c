"""The signs that numbers are not one SNR in dB for each tone. Each check raises, and names the flag that decides."""

import re
from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from optload._values import Floats
from optload.errors import InputError
from optload.formats.columns import headings
from optload.formats.columns.table import Column, Table, labels, rises_evenly

_OR_SNR = "; if it is SNR after all, pass --unit db or --unit linear"
_SAVE_SNR = "save the SNR of each tone"
# By role: what the numbers are then, and what to do about it.
NOT_SNR = {
    "evm": ("EVM", "pass --unit evm-percent, evm-db or evm-ratio"),
    "impulse": ("an impulse response", "pass --unit impulse with --reference-snr-db"),
    "response": (
        "a response or a gain",
        "pass --reference-snr-db with --unit response (a gain a tone), --unit response-db or --unit impulse (taps)",
    ),
    "margin": ("a margin, not an SNR", _SAVE_SNR),
    "threshold": ("thresholds, not an SNR", _SAVE_SNR),
    "noise": ("noise or a signal level, not an SNR", _SAVE_SNR),
    "statistic": ("a spread or a change of SNR", _SAVE_SNR),
}
# A title or a file name is looser than a heading: "power line" and "API response" say nothing about the numbers.
_IN_PASSING = {
    "margin": r"margins?|snrm",
    "threshold": r"thresh\w*|required snr",
    "snr": headings.SNR,
    "evm": r"evm|error vector|(?:^|unit )percent(?: rms)?$",
    "impulse": r"(?:impulse|pulse) resp\w*|impulse$|cir|(?<!bridged )taps",
    "noise": r"noise|qln|psd",
    "response": r"gains?|hlog|(?:freq\w*|channel|magnitude) resp\w*|transfer function|insertion loss",
}
_GROUP_SIZE = (
    r"group(?:ing)? ?(?:size|len\w*|width|factor)|snrg|snr g[du]s"
    r"|(?:tones|(?:sub)?carriers|bins) per (?:group|value|snr)"
)
_GROUP_KEY = rf"{_GROUP_SIZE}|^group$|grouping|decimation|granularity"
_SWEPT = r"time|timestamp|epoch|rop|(?:launch|optical) power|distance|length|bias|temperature"
_SCALED = re.compile(
    r"(?i)(?:(?<!\d)0[.,](?:0?1|5|25)|1/\d+|tenths?|quarter|half|centi)[ _*]*(?:of )?(?:a )?db"  # SNR (0.1 dB)
    r"|db ?[/*x] ?\d|(?<![a-z0-9])x ?10+\b"  # dB/4, snr_x10
)
_SCALE_KEY = r"^(?:snr |mer )?(?:scale|scaling|multiplier|lsb)(?: factor| db)?$"


def refuse_as(role: str, evidence: str) -> NoReturn:
    what, remedy = NOT_SNR[role]
    raise InputError(f"{evidence} {what}; {remedy}{_OR_SNR}")


def check_words(remarks: str, file_stem: str) -> None:
    """For numbers without a name of their own, the text beside them and the file's name may say what they are."""
    beside = [_said_in_passing(line) for line in remarks.split("\n")[:500]]
    if "evm" in beside:  # an analyser may list MER and much else above a trace of EVM
        refuse_as("evm", "the text beside the numbers speaks of")
    if "snr" in beside:
        return
    for role in filter(None, beside):
        refuse_as(role, "the text beside the numbers speaks of")
    # In a file's name, a number after the word is that of the run.
    named = _said_in_passing(re.sub(r"\d", " ", file_stem))
    if named and named != "snr":
        refuse_as(named, "the file's name speaks of")


def _said_in_passing(line: str) -> str | None:
    line = line[:200]
    words = headings.words(line)
    for role, pattern in _IN_PASSING.items():
        found = re.search(rf"\b(?:{pattern})\b", words)
        # With a number right after it, the word names a setting: "gain 20 dB", "noise floor = -140".
        if found and not re.search(rf"(?i){found[0].split()[-1]}(?:[ _][a-z]+|\W*db)?[^a-z\d]*\d", line):
            return role
    return "noise" if headings.says(line, "dbmv?") and not re.search(r"\d", line) else None


def check_scale(name: str, table: Table) -> None:
    """Registers hold SNR in tenths or quarters of a dB, and a heading or a key beside them may say so."""
    in_name = _SCALED.search(name[:200])
    keys = [
        key for key, value in table.settings.items() if headings.says(headings.leaf(key), _SCALE_KEY) and value != 1
    ]
    if in_name or keys:
        evidence = repr(in_name[0] if in_name else keys[0])
        raise InputError(f"{evidence} suggests scaled values; pass --scale with what to multiply them by (1 if none)")


def check_groups(name: str, table: Table, others: Iterable[Column]) -> None:
    """For a table with no tone numbers: one value for a group of tones would give a fraction of the rate."""
    stated = {key: value for key, value in table.settings.items() if headings.says(headings.leaf(key), _GROUP_KEY)}
    for line in table.remarks.split("\n")[:500]:
        if found := re.search(r"([^\d,;]{1,40}?)\W*+(\d{1,6})\b", line[:200]):
            stated |= {found[1].strip(): float(found[2])} if headings.says(found[1], _GROUP_SIZE) else {}
    is_grouped = headings.says(name, r"snr ps\w*|(?:per|by) group")
    for column in others:
        if headings.says(column.name, _GROUP_SIZE) and (values := labels(column)) is not None:
            stated[column.name] = values[0]
        elif headings.says(column.name, "^(?:(?:sub)?carrier |tone )?group(?: index| no| number)?$"):
            is_grouped = is_grouped or ((values := labels(column)) is not None and rises_evenly(values))
    for key, size in stated.items():
        if size > 1:
            raise InputError(
                f"{key!r} is {size:g}, so each value may cover a group of tones; "
                f"pass --tones-per-value {size:g}, or 1 if each is one tone"
            )
    if is_grouped and not stated:
        raise InputError("its values are for groups of tones, and the group size is missing; pass --tones-per-value")


def check_by_tone(values: Floats, table: Table, others: list[Column]) -> None:
    """For a table with no tone numbers: SNR also stands in reports, logs, sweeps, BER curves and threshold tables."""
    names = [column.name for column in others]
    remedy = "save the SNR of each tone, or pass --unit db if this is it"
    if values.size <= 2 and table.format in ("text", "xlsx"):
        text = " ".join(headings.words(line) for line in (*table.remarks.split("\n")[:200], *names, *table.settings))
        both_ways = re.search(r"\b(?:down(?:stream)?|near)\b", text) and re.search(r"\b(?:up(?:stream)?|far)\b", text)
        if both_ways or re.search(r"\b(?:att(?:n|en\w*)|[km]bps)\b", text):
            raise InputError(f"it looks like a modem's status, which holds no SNR by tone; {remedy}")
    if table.time_stamps:
        raise InputError(f"each row has its own time in {table.time_stamps!r}, like a log of one SNR; {remedy}")
    for column in others:
        steps = labels(column) if headings.says(headings.leaf(column.name), _SWEPT) else None
        if steps is not None and steps.size > 2 and ((np.diff(steps) > 0).all() or (np.diff(steps) < 0).all()):
            raise InputError(f"{column} changes from row to row, like a sweep with one SNR a step; {remedy}")
    if values.size < 4 or not np.isfinite(values).all() or not (values[1:] > values[:-1]).all():
        return
    for column in others:
        if headings.role(column.name) == "error rate" and rises_evenly(values):
            raise InputError(f"its SNR rises evenly beside {column}, like the axis of an error-rate curve; {remedy}")
        levels = labels(column) if headings.says(column.name, "bits?|^m$|qam") else None
        if levels is not None and (np.diff(levels) > 0).all():
            raise InputError(f"its SNR rises with {column}, like a table of the SNR that each level needs; {remedy}")
