"""Constellation sets of real systems, from management models and secondary sources, not the standards' text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from optload._values import suggest
from optload.errors import InputError

# The MER that each level needs by default in DOCS-PNM-MIB.
_DOCSIS_MER_DB = {4: 15, 6: 21, 7: 24, 8: 27, 9: 30.5, 10: 34, 11: 37, 12: 41, 13: 46, 14: 52}


@dataclass(frozen=True)
class Profile:
    levels: tuple[int, ...] = tuple(range(16))
    required_snr_db: Mapping[int, float] | None = None
    symbol_rate: float | None = None  # at the DSL tone spacing of 4312.5 Hz
    optional_levels: tuple[int, ...] = ()  # used only when max_bits asks for them


PROFILES = {
    "adsl": Profile((0, *range(2, 16)), symbol_rate=4000),
    "adsl2": Profile(symbol_rate=4000),
    "vdsl2": Profile(symbol_rate=4000),
    "gfast": Profile(tuple(range(13)), optional_levels=(13, 14)),
    "homeplug-av": Profile((0, 1, 2, 3, 4, 6, 8, 10)),
    "docsis-3.1": Profile((0, *_DOCSIS_MER_DB), _DOCSIS_MER_DB),
}
_SHORT_NAMES = {"docsis": "docsis-3.1", "homeplug": "homeplug-av"}


def get_profile(name: str) -> Profile:
    """A profile by name, whatever its case and punctuation: "G.fast" is "gfast"."""
    for spelling, known in {**dict(zip(PROFILES, PROFILES, strict=True)), **_SHORT_NAMES}.items():
        if _plain(spelling) == _plain(name):
            return PROFILES[known]
    raise InputError(f"unknown profile {name!r}; {suggest(name, PROFILES)}")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
