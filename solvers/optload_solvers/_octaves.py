"""Selection of the cheapest steps in linear time, on even levels with one SNR gap.

A tone's steps at least double in cost, so an octave of cost, 2^e to 2^(e+1), holds at most one of them. The
bits that a tone holds below 2^e are the exponent field of a float, which is exact since scaling by a power
of two does not round. Find the octave in which the limit falls, then pick among its steps.

Passes reuse two buffers: on a million tones, fresh memory costs more than the arithmetic.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from optload._values import Bools, Floats, Ints, greatest, least

_BIAS, _FRACTION_BITS = 1023, 52
_SECANT_PASSES = 4


def least_peak(snr: Floats, levels: tuple[int, ...], rate: int) -> Ints:
    """Bits that sum to `rate` with the least maximum of (2^bits − 1) / snr."""
    step, top = levels[1], levels[-1]

    def excess(octave: int, bits: Ints) -> float:  # bits = floor(log2(1 + 2^octave · snr))
        floats = np.add(snr, math.ldexp(1, -octave), out=bits.view(np.float64))
        np.minimum(floats, math.ldexp(1, top - octave), out=floats)
        bits >>= _FRACTION_BITS
        bits -= _BIAS - octave
        return _excess_rate(_down_to_level(bits, step), rate)

    bits, keys = _last_octave(snr, top, excess)
    _next_need(step, top).take(bits, out=keys, mode="clip")
    with np.errstate(divide="ignore"):
        keys /= snr
    return _add_cheapest(bits, keys, (rate - int(np.add.reduce(bits))) // step, step)


def least_power(snr: Floats, caps: Ints, step: int, rate: int) -> Ints:
    """Bits within `caps` that sum to `rate` with the least Σ (2^bits − 1) / snr."""
    bits, keys = _power_octave(snr, caps, step, lambda bits: _excess_rate(bits, rate))
    return _add_cheapest(bits, keys, (rate - int(bits.sum())) // step, step)


def most_bits(snr: Floats, caps: Ints, step: int, budget: float) -> Ints:
    """The most bits within `caps`, at the least power, with Σ (2^bits − 1) / snr at most `budget`."""
    need = np.ldexp(1.0, np.arange(caps.max() + 1)) - 1
    inverse = 1 / np.where(caps > 0, snr, np.inf)

    def power(bits: Ints) -> float:
        return float((need.take(bits, mode="clip") * inverse).sum())

    if power(caps) <= budget:
        return caps
    bits, keys = _power_octave(snr, caps, step, lambda bits: math.log2(max(power(bits) / budget, 1 / 16)))
    return _add_cheapest(bits, keys, _affordable(keys, budget - power(bits)), step)


def smallest(keys: Floats, count: int) -> Bools:
    """Mark the `count` smallest keys; among equals, the first."""
    ranked = keys.copy()
    ranked.partition(count - 1)
    marked = keys <= ranked[count - 1]
    if extra := int(np.count_nonzero(marked)) - count:
        marked[(keys == ranked[count - 1]).nonzero()[0][-extra:]] = False
    return marked


def _power_octave(snr: Floats, caps: Ints, step: int, excess: Callable[[Ints], float]) -> tuple[Ints, Floats]:
    """The bits below the last octave that fits, and the power that each tone's next step adds."""
    exponents = snr.view(np.int64) >> _FRACTION_BITS

    def excess_at(octave: int, bits: Ints) -> float:  # the step to b bits adds a power proportional to 2^b / snr
        np.maximum(np.add(exponents, octave - _BIAS, out=bits), 0, out=bits)
        return excess(_down_to_level(np.minimum(bits, caps, out=bits), step))

    top = int(caps.max())
    bits, keys = _last_octave(snr, top, excess_at)
    np.ldexp(2.0**step - 1, np.arange(top + 1)).take(bits, out=keys, mode="clip")
    with np.errstate(divide="ignore"):
        keys /= snr
    keys[bits == caps] = np.inf
    return bits, keys


def _last_octave(snr: Floats, top: int, excess: Callable[[int, Ints], float]) -> tuple[Ints, Floats]:
    """The bits of the highest octave whose excess is not positive, and a buffer to spare.

    `excess` writes an octave's bits, and says by roughly how many octaves they pass the limit.
    """
    weakest = least(snr) or least(snr[snr > 0])
    low, high = -1 - math.frexp(greatest(snr))[1], top + 1 - math.frexp(weakest)[1]  # all empty; all full
    best, spare = np.zeros(snr.size, np.int64), np.empty(snr.size, np.int64)
    octave = (low + high) // 2
    passes: list[tuple[int, float]] = []
    while high - low > 1:
        over = excess(octave, spare)
        if over <= 0:
            low, best, spare = octave, spare, best
        else:
            high = octave
        slope = (over - passes[-1][1]) / (octave - passes[-1][0]) if passes else 1.0
        passes.append((octave, over))
        if slope > 0 and len(passes) < _SECANT_PASSES:
            octave = min(max(math.floor(octave - over / slope), low + 1), high - 1)
        else:
            octave = (low + high) // 2
    return best, spare.view(np.float64)


def _excess_rate(bits: Ints, rate: int) -> float:
    """Positive once the rate is reached, so that the last octave always leaves a step to choose."""
    return (int(np.add.reduce(bits)) - rate + 0.5) / bits.size


@cache
def _next_need(step: int, top: int) -> Floats:
    return np.append(np.ldexp(1.0, np.arange(step, top + step)) - 1, np.inf)


def _down_to_level(bits: Ints, step: int) -> Ints:
    if step > 1:
        bits //= step
        bits *= step
    return bits


def _add_cheapest(bits: Ints, keys: Floats, count: int, step: int) -> Ints:
    if count:
        marked = smallest(keys, count)
        bits += marked if step == 1 else step * marked
    return bits


def _affordable(costs: Floats, purse: float) -> int:
    """How many of the smallest costs fit in the purse. Halving keeps it linear, where a sort would not."""
    count, costs = 0, costs.copy()
    while costs.size > 512:
        half = costs.size // 2
        costs.partition(half)
        if (spent := float(costs[:half].sum())) <= purse:
            count, purse, costs = count + half, purse - spent, costs[half:]
        else:
            costs = costs[:half]
    return count + int(np.searchsorted(np.sort(costs).cumsum(), purse, side="right"))
