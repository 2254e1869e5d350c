"""`least_peak` for channels too large for the cache, on which every pass waits for memory.

A sample of the tones brackets the threshold. One pass then settles each tone that holds the same bits at both
ends of the bracket, and the few others are solved exactly. If their threshold lies well inside the bracket, it
is the threshold of all. If not, the sample misled, and the whole channel is solved after all.
"""

import math
from collections.abc import Sequence

import numpy as np

from optload.plugin import Bools, Floats
from optload_solvers.threshold.even_levels import Bits, least_peak

_FITS_CACHE = 1 << 17
_SAMPLE, _BLOCK = 1 << 14, 1 << 15
_SLACK = 1 + 1e-5  # far more than single precision can move a cost


def least_peak_by_sample(snr: Floats, levels: Sequence[int], rate: int) -> Bits:
    if snr.size > _FITS_CACHE and (bracket := _bracket(snr, levels, rate)):
        bits, unsettled = _settle(snr, levels, *bracket)
        tones = unsettled.nonzero()[0]
        bits[tones], rest = 0, snr[tones]
        left = rate - int(bits.sum(dtype=np.int32))
        if 0 < left <= rest.size * levels[-1]:
            bits[tones] = found = least_peak(rest, levels, left)
            if bracket[0] * _SLACK < _peak(rest, found) < bracket[1] / _SLACK:
                return bits
    return least_peak(snr, levels, rate)


def _bracket(snr: Floats, levels: Sequence[int], rate: int) -> tuple[float, float] | None:
    """The sample's thresholds at four standard errors below and above its share of the rate."""
    sample = snr[:: snr.size // _SAMPLE | 1].copy()
    step, full = levels[1], int(np.count_nonzero(sample)) * levels[-1]
    if not full:
        return None

    def load(bits: float) -> Bits:
        return least_peak(sample, levels, min(max(step * round(bits / step), step), full))

    share = rate * sample.size / snr.size
    error = 4 * math.sqrt(sample.size) * float(load(share).std()) + step
    return _peak(sample, load(share - error)) / _SLACK**2, _peak(sample, load(share + error)) * _SLACK**2


@np.errstate(over="ignore")  # what overflows single precision is at the top level anyway
def _settle(snr: Floats, levels: Sequence[int], low: float, high: float) -> tuple[Bits, Bools]:
    """The bits at the threshold `low`, and whether they differ at `high`."""
    bits, unsettled = np.empty(snr.size, np.int8), np.empty(snr.size, np.bool_)
    for start in range(0, snr.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        bits[block] = least = _bits_at(snr[block] * low, levels)
        np.not_equal(least, _bits_at(snr[block] * high, levels), out=unsettled[block])
    return bits, unsettled


def _bits_at(reach: Floats, levels: Sequence[int]) -> Bits:
    """The level within log2(1 + reach) bits, from the exponent field of a single-precision float."""
    floats = reach.astype(np.float32)
    floats += 1
    bits = np.minimum(floats, 2.0 ** levels[-1], out=floats).view(np.int32)
    bits >>= 23
    bits -= 127
    return bits if levels[1] == 1 else bits // levels[1] * levels[1]


def _peak(snr: Floats, bits: Bits) -> float:
    return float(((np.ldexp(1.0, np.arange(bits.max() + 1)) - 1).take(bits) / np.maximum(snr, 1e-300)).max())
