"""The optimum as a selection, in time linear in the number of tones.

On even levels every allocation of a rate has the same number of steps. If the cheapest steps of all, those
under a threshold, form an allocation, nothing can beat it. For margin and power they always do. For BER they
do where the costs are convex, which is checked; elsewhere the answer is only feasible.
"""

import numpy as np
from numpy.typing import ArrayLike

from optload import MaxMargin, MaxRate, MaxRateAtBer, MinBer, MinPower, Proposal, Solver, Status
from optload._values import Bools
from optload_solvers._ceiling import best_margin
from optload_solvers._octaves import least_power, most_bits, smallest
from optload_solvers._scope import irregular, linear_gap
from optload_solvers._sieve import least_peak_sieved
from optload_solvers._steps import cheapest_first, step_keys


class Threshold(Solver):
    """Exact in linear time, by selection."""

    def declines(self, problem: MaxMargin | MaxRate | MaxRateAtBer | MinBer | MinPower) -> str | None:
        if isinstance(problem, MaxRateAtBer):
            return "it does not take MaxRateAtBer; use dp, greedy or auto"
        return None if isinstance(problem, MaxRate) and problem.budget is None else irregular(problem)

    def solve(self, problem: MaxMargin | MaxRate | MinBer | MinPower) -> Proposal:
        if isinstance(problem, MinBer):
            return _least_errors(problem)
        snr, step = problem.channel.snr, problem.levels[1]
        if isinstance(problem, MaxRate):
            return Proposal(_most_bits(problem), Status.OPTIMAL)
        if isinstance(problem, MinPower):
            return Proposal(least_power(snr, problem.max_bits, step, problem.rate), Status.OPTIMAL)
        if problem.budget is None:
            return Proposal(least_peak_sieved(problem.masked_snr, problem.levels, problem.rate), Status.OPTIMAL)

        def under_ceiling(allowed: Bools) -> Proposal:
            caps = step * (allowed.sum(axis=1) - 1)
            return Proposal(least_power(snr, caps, step, problem.rate), Status.OPTIMAL)

        return best_margin(problem, under_ceiling)


def _most_bits(problem: MaxRate) -> ArrayLike:
    if problem.budget is None:
        return problem.max_bits  # the paper's closed form
    return most_bits(problem.channel.snr, problem.max_bits, problem.levels[1], problem.allowance / linear_gap(problem))


def _least_errors(problem: MinBer) -> Proposal:
    keys, step = step_keys(problem), problem.levels[1]
    taken = smallest(keys.ravel(), problem.rate // step, np.empty(keys.size)).reshape(keys.shape).sum(axis=1)
    return Proposal(step * taken, Status.OPTIMAL if cheapest_first(keys, taken) else Status.FEASIBLE)
