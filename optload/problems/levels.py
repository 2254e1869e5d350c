"""Constellation sets, and the rates that they can add up to."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import islice

import numpy as np

from optload._values import Bools, flattened, whole
from optload.errors import InputError
from optload.link.qam import MAX_BITS


def parse_levels(levels: Iterable[int]) -> tuple[int, ...]:
    """The levels in rising order, starting with 0."""
    if isinstance(levels, range):
        return _parse_range(levels)
    if isinstance(levels, np.ndarray):
        levels = flattened(levels).tolist()
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise InputError(f"levels must be bit counts such as range(16) or [0, 2, 4], not {levels!r}")
    parsed = sorted({0, *(whole(level, "each of the levels", 0, MAX_BITS) for level in levels)})
    if len(parsed) == 1:
        raise InputError("levels must hold at least one bit count above 0")
    return tuple(parsed)


@lru_cache
def _parse_range(levels: range) -> tuple[int, ...]:
    return parse_levels(list(islice(levels, MAX_BITS + 2)))


@lru_cache
def even_step(levels: tuple[int, ...]) -> int | None:
    """The spacing of the levels (the paper's β), or None if they are uneven."""
    return levels[1] if levels == tuple(range(0, levels[-1] + 1, levels[1])) else None


def reachable_rates(levels: tuple[int, ...], allowed: Bools) -> int:
    """A bit set with bit R raised if the tones can carry R in all; `allowed` is tones × levels."""
    codes, counts = np.unique(allowed @ (1 << np.array(levels)), return_counts=True)
    rates = 1
    for code, count in zip(codes.tolist(), counts.tolist(), strict=True):
        choices = [level for level in levels[1:] if code >> level & 1]
        top = max(choices, default=0)
        # Among any `top` tones, some sum to a multiple of `top`, which full and empty tones can carry
        # instead. So fewer than `top` tones ever need a level in between.
        for _ in range(min(count, top)):
            before = rates
            for level in choices:
                rates |= before << level
        left, batch = count - top, 1
        while left > 0:
            rates |= rates << (top * min(batch, left))
            left, batch = left - batch, 2 * batch
    return rates


def nearest_rates(rates: int, rate: int) -> tuple[int, ...]:
    """The members of the bit set `rates` just below and just above `rate`."""
    if rate >= rates.bit_length():
        return (rates.bit_length() - 1,)
    above = rates >> rate
    return (rates & ((1 << rate) - 1)).bit_length() - 1, rate + (above & -above).bit_length() - 1
