"""Calls from several threads leave the process as they found it."""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.io import savemat

import optload as ol


def solve_convex():
    ol.solve(ol.MaxMargin(ol.models.rayleigh(64, 30, seed=0), 300), "convex")


def read_matlab():
    savemat(file := io.BytesIO(), {"snr_db": np.linspace(20, 30, 50_000)}, do_compression=True)
    ol.read_channel(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize("call", [solve_convex, read_matlab])
def test_warnings_stay_on(call):
    call()  # a library may add filters of its own when it is imported
    before = list(warnings.filters)
    for _ in range(4):
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda _: call(), range(16)))
        assert warnings.filters == before
