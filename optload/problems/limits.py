"""The power limits and SNR gaps that problems take."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optload._immutable import ReadOnlyDict, read_only
from optload._values import Floats, number, real_array, refuse, vector, whole
from optload.errors import InputError

_LEAST_POWER, _MOST_POWER = 1e-30, 1e30
MOST_DB = 300

Mask = float | Sequence[float] | Floats
SnrGap = float | Mapping[int, float]


def parse_mask(mask: ArrayLike, tones: int) -> float | Floats:
    if type(mask) in (int, float) and _LEAST_POWER <= mask <= _MOST_POWER:  # type: ignore[operator]
        return float(mask)  # type: ignore[arg-type]
    given = real_array(mask, "mask")
    single = given.shape in ((), (1, 1))  # loadmat gives a number as 1 × 1
    values = vector(np.atleast_1d(given), "mask") + 0.0  # no -0.0
    if not single and values.size != tones:
        raise InputError(f"mask has {values.size} values for {tones} tones; give one number, or one a tone")
    valid = (values == 0) | (values == np.inf) | ((values >= _LEAST_POWER) & (values <= _MOST_POWER))
    refuse(~valid, values, "mask", "it is a linear power from 1e-30 to 1e30, 0 to notch a tone, inf for none")
    return float(values[0]) if single else read_only(values)


def require_finite_mask(problem: Any, remedy: str) -> None:
    if problem.mask == math.inf if isinstance(problem.mask, float) else np.isinf(problem.masked_snr).any():
        raise InputError(f"{type(problem).__name__} has no optimum with an infinite mask; {remedy}")


def margin_db_at(inverse_margin: float) -> float:
    return -10 * math.log10(inverse_margin) + 0.0 if inverse_margin else math.inf  # + 0.0 turns -0.0 into 0.0


def parse_budget(budget: float | None) -> float | None:
    if budget is None or (isinstance(budget, float) and budget == math.inf):
        return None
    return number(budget, "budget", _LEAST_POWER, _MOST_POWER)


def parse_snr_gap(snr_gap_db: SnrGap, levels: tuple[int, ...]) -> SnrGap:
    """One number if all levels share a gap, else a mapping with a gap for each level above 0."""
    if isinstance(snr_gap_db, (int, float)) or not isinstance(snr_gap_db, Mapping):  # the first test is quick
        return number(snr_gap_db, "snr_gap_db", -MOST_DB, MOST_DB)
    given = {whole(level, "each level in snr_gap_db"): gap for level, gap in snr_gap_db.items()}
    if missing := [level for level in levels[1:] if level not in given]:
        raise InputError(f"snr_gap_db has no gap for levels {missing}; add them, or leave them out of levels")
    gaps = {level: number(given[level], f"snr_gap_db[{level}]", -MOST_DB, MOST_DB) for level in levels[1:]}
    return gaps[levels[1]] if len(set(gaps.values())) == 1 else ReadOnlyDict(gaps)


def required_snr(levels: Sequence[int], snr_gap_db: SnrGap, margin_db: float) -> Floats:
    """The SNR at the receiver that each bit count from 0 to the top level needs; inf if it is no level."""
    gaps = tuple(snr_gap_db.values()) if isinstance(snr_gap_db, dict) else snr_gap_db
    return _required_snr(levels, gaps, margin_db)


@lru_cache
def _required_snr(levels: tuple[int, ...], gaps_db: float | tuple[float, ...], margin_db: float) -> Floats:
    loaded = np.array(levels[1:])
    required = np.full(levels[-1] + 1, np.inf)
    required[0] = 0
    required[loaded] = (2.0**loaded - 1) * 10 ** ((np.array(gaps_db) + margin_db) / 10)
    return read_only(required)
