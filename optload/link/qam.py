"""Bit error rate of Gray-mapped rectangular QAM in Gaussian noise.

A tone with b bits is an I × J grid, I = 2^floor(b/2) and J = 2^ceil(b/2). Cho and Yoon's formula gives its
mean number of wrong bits as Σ w_i · erfc((2i + 1)·x), with x² = 3·snr / (I² + J² − 2). The paper's
approximation is the first term. Everything is computed in logarithms, since erfc underflows on good lines.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optload._values import Floats, Ints, real_array, refuse
from optload.errors import InputError

MAX_BITS = 32
_NEGLIGIBLE = 6.4  # erfc beyond this is under 1e-16 of any sum that reaches that far
_BLOCK = 1 << 20  # most erfc values held at once


def qam_ber(bits: ArrayLike, snr: ArrayLike, *, approximate: bool = False) -> Any:
    """BER of `bits` a symbol at linear `snr`, broadcast together; 0 for an empty tone.

    >>> print(f"{qam_ber(4, 10**1.5):.6e}")
    4.465400e-03
    """
    return 10 ** qam_log10_ber(bits, snr, approximate=approximate)


def qam_log10_ber(bits: ArrayLike, snr: ArrayLike, *, approximate: bool = False) -> Any:
    """The logarithm of `qam_ber`, accurate where the BER itself underflows."""
    counts, ratios = real_array(bits, "bits"), real_array(snr, "snr").astype(np.float64)
    refuse(~np.isin(counts, range(MAX_BITS + 1)), counts, "bits", f"use whole numbers from 0 to {MAX_BITS}")
    refuse(~np.isfinite(ratios) | (ratios < 0), ratios, "snr", "it must be linear, finite and not negative")
    try:
        counts, ratios = np.broadcast_arrays(counts.astype(np.int64), ratios)
    except ValueError as error:
        raise InputError(f"bits {counts.shape} and snr {ratios.shape} have shapes that do not fit") from error
    logs = _log_errors_by_tone(counts.ravel(), ratios.ravel(), approximate=approximate).reshape(counts.shape)
    return (logs - np.log(np.maximum(counts, 1))) / math.log(10)


def mean_log10_ber(bits: Ints, snr: Floats) -> float:
    """log10 of the bit-weighted mean BER over the tones; -inf if none is loaded."""
    if not bits.any():
        return -math.inf
    # Importing SciPy takes longer than all the rest of a command that only has to score its answer.
    logs = _log_errors_by_tone(bits, snr, scipy=False)
    top = logs.max()
    return float(top + math.log(np.exp(logs - top).sum() / bits.sum())) / math.log(10)


def log_errors(bits: int, snr: Floats, *, approximate: bool = False, scipy: bool = True) -> Floats:
    """ln(bits × BER), the wrong bits expected in one symbol, for one constellation at each SNR."""
    if scipy:
        from scipy.special import erfc, erfcx
    else:
        erfc, erfcx = _erfc, _erfcx

    weights = _weights(bits)
    x = np.sqrt(snr * (3 / (4 ** (bits // 2) + 4 ** (bits - bits // 2) - 2)))
    scaled = weights[0] * erfcx(x)  # the sum so far, times exp(x²)

    # Later terms matter only at low SNR, so take them in growing blocks over ever fewer tones.
    start, active = 1, np.flatnonzero(3 * x < _NEGLIGIBLE)
    while not approximate and start < weights.size and active.size:
        stop = min(start + start // 2 + 1, start + _BLOCK // active.size + 1, weights.size)
        near = x[active]
        terms = erfc(np.outer(2.0 * np.arange(start, stop) + 1, near))
        scaled[active] += np.exp(near**2) * np.einsum("i,ij", weights[start:stop], terms)
        start, active = stop, active[(2 * stop + 1) * near < _NEGLIGIBLE]
    return np.log(scaled) - x**2


def _log_errors_by_tone(bits: Ints, snr: Floats, **method: bool) -> Floats:
    logs = np.full(bits.shape, -np.inf)
    for level in np.flatnonzero(np.bincount(bits)[1:]) + 1:
        chosen = bits == level
        logs[chosen] = log_errors(int(level), snr[chosen], **method)
    return logs


def _erfc(x: Floats) -> Floats:
    return np.fromiter(map(math.erfc, x.ravel().tolist()), float, x.size).reshape(x.shape)


def _erfcx(x: Floats) -> Floats:
    """exp(x²)·erfc(x). From 25 on, where erfc nears underflow, seven terms of its series give full precision."""
    near, far = np.minimum(x, 25), np.maximum(x, 25)
    series = np.polyval([10395, -945, 105, -15, 3, -1, 1], 0.5 / far**2)
    return np.where(x < 25, np.exp(near**2) * _erfc(near), series / (far * math.sqrt(math.pi)))


@cache
def _weights(bits: int) -> Floats:
    """The w_i, summed over both axes and over the bits of each."""
    weights = np.zeros(2 ** (bits - bits // 2) - 1)
    for axis_bits in (bits // 2, bits - bits // 2):
        points = 2**axis_bits
        for k in range(axis_bits):
            position = np.arange(points - points // 2 ** (k + 1)) * 2**k / points
            weights[: position.size] += (-1) ** np.floor(position) * (2**k - np.floor(position + 0.5)) / points
    return weights
