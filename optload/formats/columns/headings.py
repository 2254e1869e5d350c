"""What the name of a column or variable says about its content."""

import re
from typing import Literal

from optload._values import SI_PREFIXES

_SNR = re.compile(r"\b(?:rx|ds|us)?(?:snr|mer|sinr|sndr|cnr|cinr)(?:s|db|lin|linear)?\b|\bs n\b|signal (?:to )?noise")
_NOT_SNR = re.compile(r"\b(?:margin|gap)\b")
_OTHER = re.compile(
    r"\b(?:bits?|hlog|qln|noise|power|psd|gain|atten\w*|loss|phase|evm|ber|time|margin|gap|dbm|dbmv|mask)\b"
)
_TONE = re.compile(r"\b(?:tones?|index|idx|bins?|(?:sub)?carriers?|subchannels?)\b|^(?:[ikn]|no|nr|sc)$")
_FREQUENCY = re.compile(r"\bfreq\w*|\b[kmg]?hz\b|^f$")


def _words(name: str) -> str:
    name = re.sub(r"dB|[kMG]?Hz", lambda unit: f" {unit[0].lower()} " if unit[0] != "dB" else " db", name[:200])
    return " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def role(name: str) -> Literal["snr", "frequency", "tone", "other"] | None:
    words = _words(name)
    if _SNR.search(words) and not _NOT_SNR.search(words):
        return "snr"
    if _OTHER.search(words):
        return "other"
    if _FREQUENCY.search(words):
        return "frequency"
    return "tone" if _TONE.search(words) else None


def unit(name: str) -> Literal["db", "linear"] | None:
    words = _words(name)
    says_db = re.search(r"(?:\b|snr|mer)db\b|decibel", words)
    says_linear = re.search(r"(?:\b|snr|mer)lin(?:ear\w*)?\b|(?<!noise )\bratio\b|\bw w\b", words)
    if bool(says_db) == bool(says_linear):
        return None
    return "db" if says_db else "linear"


def is_unit(name: str) -> bool:
    """Whether the name is a unit and no more, or is empty."""
    return _words(name) in ("", "db", "lin", "linear", "ratio", "hz", "khz", "mhz", "ghz")


def mentions_linear(text: str) -> bool:
    return bool(re.search(r"(?<![a-z])(?:snr)?lin(?:ear)?(?![a-z])", text, re.IGNORECASE))


def hertz(name: str) -> float | None:
    """The factor from a frequency column's unit to Hz, if the name gives a unit."""
    match = re.search(r"\b([kmg]?)hz\b", _words(name))
    return SI_PREFIXES[match[1]] if match else None
