"""Numba, as the batch kernels use it."""

from typing import TypeVar

import numpy as np
from numba import njit

from optload.plugin import LEAST_SNR, MOST_SNR

# Positive floats are ordered like their bit patterns, so the kernels check an SNR as an integer.
LEAST_PATTERN, MOST_PATTERN = (int(np.float64(limit).view(np.int64)) for limit in (LEAST_SNR, MOST_SNR))
_Function = TypeVar("_Function")


def compiled(function: _Function) -> _Function:
    try:
        return njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # no folder for the cache can be written, so each process compiles for itself
        return njit(nogil=True, error_model="numpy")(function)
