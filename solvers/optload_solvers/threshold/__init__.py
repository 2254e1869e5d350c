"""The optimum as a selection, in time linear in the number of tones.

On even levels every allocation of a rate has the same number of steps. If the cheapest steps of all, those
under a threshold, form an allocation, nothing can beat it. For margin and power they always do. For BER they
do where the costs are convex, which is checked; elsewhere the answer is only feasible.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optload import Form, Problem, Proposal, Solver, Status
from optload.plugin import Bools
from optload_solvers.common.gap_formula import linear_gap, outside_gap_formula
from optload_solvers.common.marginal import cheapest_first, step_keys
from optload_solvers.common.mask_and_budget import best_ceiling_by_table
from optload_solvers.threshold.even_levels import least_power, most_bits, smallest
from optload_solvers.threshold.large_channels import least_peak_by_sample


class Threshold(Solver):
    """Exact in linear time, by selection."""

    def declines(self, problem: Problem) -> str | None:
        if problem.form is Form.MOST_RATE and problem.cost == "errors":
            return "it does not take MaxRateAtBer; use dp, greedy or auto"
        closed_form = problem.form is Form.MOST_RATE and problem.cost == "power" and problem.budget is None
        return None if closed_form else outside_gap_formula(problem)

    def batch_kernel(self) -> Callable[..., None] | None:
        """The selection for many channels, which `solve_batch` runs, or None if Numba is not installed."""
        try:
            import numba  # noqa: F401
        except ImportError:
            return None
        from optload_solvers.threshold.even_levels_numba import load_rows

        return load_rows

    def solve(self, problem: Any) -> Proposal:
        if problem.cost == "errors":
            return _least_errors(problem)
        snr, step = problem.channel.snr, problem.levels[1]
        if problem.form is Form.MOST_RATE:
            return Proposal(_most_bits(problem), Status.OPTIMAL)
        if problem.form is Form.LEAST_TOTAL:
            return Proposal(least_power(snr, problem.max_bits, step, problem.rate), Status.OPTIMAL)
        if problem.budget is None:
            return Proposal(least_peak_by_sample(problem.masked_snr, problem.levels, problem.rate), Status.OPTIMAL)

        def under_ceiling(allowed: Bools) -> Proposal:
            caps = step * (allowed.sum(axis=1) - 1)
            return Proposal(least_power(snr, caps, step, problem.rate), Status.OPTIMAL)

        return best_ceiling_by_table(problem, under_ceiling)


def _most_bits(problem: Problem) -> ArrayLike:
    if problem.budget is None:
        return problem.max_bits  # the paper's closed form
    return most_bits(problem.channel.snr, problem.max_bits, problem.levels[1], problem.allowance / linear_gap(problem))


def _least_errors(problem: Any) -> Proposal:
    keys, step = step_keys(problem), problem.levels[1]
    taken = smallest(keys.ravel(), problem.rate // step, np.empty(keys.size)).reshape(keys.shape).sum(axis=1)
    return Proposal(step * taken, Status.OPTIMAL if cheapest_first(keys, taken) else Status.FEASIBLE)
