"""Numba, as the batch kernels use it."""

from typing import TypeVar

from numba import njit

_Function = TypeVar("_Function")


def compiled(function: _Function) -> _Function:
    try:
        return njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # no folder for the cache can be written, so each process compiles for itself
        return njit(nogil=True, error_model="numpy")(function)
