import itertools
import math

import numpy as np
import pytest

import optload as ol
from optload_solvers.roots import generalized_secant

RAYLEIGH = ol.models.rayleigh(1024, 30, seed=0)
FULL = 15 * 1024


def root_steps(channel, rate, root):
    return ol.solve(ol.MaxMargin(channel, int(rate)), "kkt", root=root).iterations["root"]


def test_generalized_secant_needs_at_most_six_steps_at_middle_loads():
    rates = np.linspace(0.1, 0.8, 57) * FULL
    assert max(root_steps(RAYLEIGH, rate, "generalized-secant") for rate in rates) <= 6
    assert min(root_steps(RAYLEIGH, rate, "secant") for rate in rates[::8]) > 6


@pytest.mark.parametrize("channel", [RAYLEIGH, ol.models.power_line(1024, 40)])
def test_safeguarded_secant_needs_at_most_twenty_steps_at_any_load(channel):
    rates = [*range(1, 30), *range(30, FULL - 60, 53), *range(FULL - 60, FULL + 1)]
    assert max(root_steps(channel, rate, "safeguarded") for rate in rates) <= 20


def test_a_creeping_secant_is_restarted_and_says_so():
    problem = ol.MaxMargin(ol.Channel(np.geomspace(1e-12, 1e12, 1024)), FULL - 3)
    solution = ol.solve(problem, "kkt", root="secant")
    assert "safeguarded_restart" in solution.iterations
    assert solution.relaxed_bits.sum() == pytest.approx(FULL - 3)


def test_any_invertible_h_serves():
    root = generalized_secant(lambda x: x**3 - 27, 1, 10, h=lambda x: x**3, h_inverse=math.cbrt, tolerance=1e-9)
    assert root == (pytest.approx(3), 1)


def test_the_root_finder_never_fails_silently():
    with pytest.raises(ol.SolverError, match="5 steps"):
        generalized_secant(math.log, 1e-9, 1e9, tolerance=1e-9, max_steps=5)
    with pytest.raises(ol.InputError, match="negative at x1"):
        generalized_secant(math.exp, 1, 2)


def test_free_tones_follow_the_papers_closed_form():
    relaxed = ol.solve(ol.MaxMargin(RAYLEIGH, 12000), "kkt").relaxed_bits
    free = (relaxed > 0) & (relaxed < 15)
    log_snr = np.log2(RAYLEIGH.snr[free])
    rate = 12000 - 15 * np.count_nonzero(relaxed == 15)
    assert not free.all()
    assert relaxed[free] == pytest.approx(rate / free.sum() + log_snr - log_snr.mean(), abs=1e-9)


@pytest.mark.parametrize(
    ("relaxation", "root", "completion"),
    list(
        itertools.product(
            ["asymptotic", "exact"], ["generalized-secant", "secant", "safeguarded"], ["secant", "bisection", "greedy"]
        )
    ),
)
def test_every_variant_meets_the_rate(relaxation, root, completion):
    quantised = 10 ** (np.random.default_rng(0).integers(170, 180, 200) / 40)
    for snr, step, share in itertools.product([[50] * 7, [3], [0, 1e-12, 1e12], quantised], [1, 2], [0.1, 0.55, 1]):
        rate = step * max(1, int(share * np.count_nonzero(snr) * 14 / step))
        problem = ol.MaxMargin(ol.Channel(snr), rate, levels=range(0, 15, step))
        solution = ol.solve(problem, "kkt", relaxation=relaxation, root=root, completion=completion)
        assert solution.rate == rate
        assert solution.relaxed_bits.sum() == pytest.approx(rate)
        assert completion == "greedy" or np.abs(solution.bits - solution.relaxed_bits).max() <= step


def test_ties_go_to_the_lowest_tones():
    for completion in ("secant", "bisection", "greedy"):
        solution = ol.solve(ol.MaxMargin(ol.Channel([100] * 5), 17), "kkt", completion=completion)
        assert solution.bits.tolist() == [4, 4, 3, 3, 3]
