"""The fast kernel, against the exact formulas."""

import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import oracle
from optload.link import cross, rectangular
from optload.link.fitted import FittedErrors
from optload.link.qam import log_errors

SHAPES = [*(("rectangular", bits) for bits in range(1, 33)), *(("cross", bits) for bits in cross.LEVELS)]


def rounding(logs):
    return np.maximum(5e-14, 1e-15 * abs(logs))


@pytest.mark.parametrize(("constellation", "bits"), SHAPES)
def test_it_is_the_formula_and_never_rises(constellation, bits):
    formula = cross if constellation == "cross" else rectangular
    rng = np.random.default_rng(bits)
    ordinary = np.expm1(rng.uniform(0, 3 + bits / 3, 200 if bits < 20 else 10)) ** 2
    snr = np.concatenate([[0], ordinary, np.geomspace(1e10, 1e180, 200)])
    squared = snr / formula.energy(bits)
    exact = np.log(formula.scaled_errors(bits, np.sqrt(squared))) - squared
    assert (abs(log_errors(bits, snr, constellation) - exact) <= rounding(exact)).all()
    assert exact[0] == pytest.approx(np.log(bits / 2), abs=1e-14)

    joints = np.expm1(np.arange(31 * 256) / 256) ** 2
    close = np.outer(joints, 1 + 2e-15 * np.arange(-3, 4)).ravel()
    logs = log_errors(bits, np.sort(np.concatenate([close, np.geomspace(1e-40, 1e180, 50_000)])), constellation)
    assert (logs - np.minimum.accumulate(logs) <= rounding(logs)).all()


@pytest.mark.parametrize("bits", [1, 3, 4, 7, 12])
def test_it_matches_arbitrary_precision(bits):
    snr = np.geomspace(1e-6, 1e30, 73)
    exact = np.array([oracle.log_errors(bits, value) for value in snr])
    assert (abs(log_errors(bits, snr) - exact) <= rounding(exact)).all()


@pytest.mark.parametrize("constellation", ["rectangular", "cross"])
def test_the_shape_of_a_call_changes_no_value(constellation):
    rng = np.random.default_rng(0)
    snr, bits, levels = 10 ** rng.uniform(-3, 8, 20_000), rng.integers(16, size=20_000), np.arange(16)
    table = log_errors(levels[:, None], snr, constellation)
    assert (table[0] == -np.inf).all()
    assert (log_errors(levels, snr[:, None], constellation) == table.T).all()
    assert (table[7, ::-3] == log_errors(7, snr[::-3], constellation)).all()
    by_tone = log_errors(bits, snr, constellation)
    assert (by_tone == table[bits, np.arange(bits.size)]).all()
    assert by_tone[:200].tolist() == [log_errors(int(bits[k]), float(snr[k]), constellation) for k in range(200)]
    assert log_errors(levels[:, None], snr[:0], constellation).shape == (16, 0)


def test_threads_that_meet_a_new_level_together_agree():
    fresh, snr = FittedErrors(lambda bits: rectangular), np.geomspace(0.1, 1e5, 50)
    calls = [np.arange(top)[:, None] for top in range(2, 12) for _ in range(4)]
    with ThreadPoolExecutor(8) as pool:
        for bits, logs in zip(calls, pool.map(lambda bits: fresh(bits, snr), calls), strict=True):
            assert (logs == log_errors(bits, snr)).all()


def test_a_long_call_needs_little_beyond_its_answer():
    snr = np.ones(1_000_000)
    log_errors(4, 1.0)
    tracemalloc.start()
    log_errors(4, snr)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < snr.nbytes + 2e6


def test_it_loads_no_slow_module():
    code = """
import sys, optload
optload.required_snr_db(1e-3, [4, 5], "cross")
assert "scipy" not in sys.modules and "numpy.random" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
