"""Exact for any levels and any cost: a Lagrangian solution, repaired by a narrow dynamic programme.

At a price λ a bit, let each tone take the level x that minimises cost − λ·bits, with λ set so that the total
falls short of the rate by less than L, the top level. Any other level has a reduced cost of at least 0, and an
allocation of the right rate costs a constant plus the reduced costs of its changes to x.

Some optimum changes fewer than 2L tones. Order its changes so that the running sum stays in (−L, L], by taking
a rise when the sum is at most 0 and a fall otherwise. Had it 2L changes, two running sums would be equal, and
undoing the changes between them would keep the rate at no extra cost. So for each size of change only the
2L − 1 cheapest tones matter, and the running sum over them stays within ±L². All costs stay in logarithms.
"""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np

from optload import Form, Problem, Proposal, Solver, SolverError, Status
from optload.plugin import Bools, Floats, Ints
from optload_solvers.common.marginal import log_slopes
from optload_solvers.common.mask_and_budget import best_margin
from optload_solvers.dp.runs import most_bits_in_runs

_HUGE = 600.0  # beyond e^600 times the price, a cost is its own reduced cost


class Dp(Solver):
    """Exact for any levels and any cost, by a narrow dynamic programme."""

    forms = tuple(Form)

    def solve(self, problem: Any) -> Proposal:
        if problem.form is Form.MOST_RATE_IN_RUNS:
            return Proposal(most_bits_in_runs(problem), Status.OPTIMAL)
        log_costs = problem.log_costs().copy()
        # A level that is free costs next to nothing instead, which keeps every price finite.
        cheapest_priced = log_costs.min(initial=0, where=log_costs > -np.inf)
        np.maximum(log_costs[:, 1:], cheapest_priced - _HUGE, out=log_costs[:, 1:])
        if problem.form is Form.MOST_RATE:
            return _highest_rate(problem, _Hull(log_costs, problem.levels))

        def cheapest(allowed: Bools | bool) -> Proposal:
            bits = _Hull(np.where(allowed, log_costs, np.inf), problem.levels).cheapest(problem.rate)
            if bits is None:
                raise SolverError(f"dp found no allocation of {problem.rate} bits; use milp")
            return Proposal(bits, Status.OPTIMAL)

        return best_margin(problem, cheapest) if problem.form is Form.LEAST_WORST else cheapest(True)


class _Hull:
    """Each tone's lower convex hull of cost against bits, as the log slope over each step."""

    def __init__(self, log_costs: Floats, levels: Sequence[int]) -> None:
        self.log_costs, self.levels = np.asfortranarray(log_costs), np.array(levels)
        self.slopes = np.full_like(self.log_costs[:, 1:], -np.inf)
        for j, level in enumerate(levels[:-1]):  # slope = max over chords' starts of min over their ends
            chords = log_slopes(self.log_costs[:, [j]], self.log_costs[:, j + 1 :], self.levels[j + 1 :] - level)
            least = np.minimum.accumulate(chords[:, ::-1], axis=1)[:, ::-1]
            np.maximum(self.slopes[:, j:], least, out=self.slopes[:, j:])
        order = np.argsort(self.slopes, axis=None)[: np.count_nonzero(self.slopes < np.inf)]
        self.prices = self.slopes.ravel()[order]
        self.rates = np.diff(levels)[order % (len(levels) - 1)].cumsum()

    def lagrangian(self, rate: int) -> tuple[Ints, float]:
        """Level indices that are optimal for their own total, which is under L short of `rate`, and ln λ."""
        price = self.prices[np.searchsorted(self.rates, rate)]
        low, high = (self.slopes < price).sum(axis=1), (self.slopes <= price).sum(axis=1)
        fits = np.cumsum(self.levels[high] - self.levels[low]) <= rate - self.levels[low].sum()
        return np.where(fits, high, low), price

    def cheapest(self, rate: int) -> Ints | None:
        """The cheapest bits that sum to `rate`, or None if none do."""
        chosen, price = self.lagrangian(rate)
        bits = self.levels[chosen]
        if bits.sum() == rate:
            return bits
        scaled = self.log_costs - price
        excess = np.exp(np.minimum(scaled, _HUGE)) - self.levels
        reduced = np.maximum(excess - np.take_along_axis(excess, chosen[:, None], axis=1), 0)
        with np.errstate(divide="ignore"):
            # Not relative to the price: a logarithm of -1e12 would round away the costs that count.
            log_reduced = np.where(scaled > _HUGE, self.log_costs, np.log(reduced) + price)
        return _repair(bits, _cheap_changes(log_reduced, self.levels - bits[:, None]), rate, self.levels[-1])


def _highest_rate(problem: Problem, hull: _Hull) -> Proposal:
    """The hull's cost is convex in the rate, so past its first failing corner every rate fails."""
    if not hull.rates.size:
        return Proposal(np.zeros_like(problem.max_bits), Status.OPTIMAL)

    def corner_fails(rate: int) -> bool:
        return problem.violation(hull.levels[hull.lagrangian(rate)[0]]) is not None

    rate = bisect_left(range(hull.rates[-1] + 1), True, key=corner_fails) - 1
    while (bits := hull.cheapest(rate)) is None or problem.violation(bits):
        rate -= 1
    return Proposal(bits, Status.OPTIMAL)


def _cheap_changes(log_reduced: Floats, changes: Ints) -> dict[int, list[tuple[int, float]]]:
    """For the tones that matter, each change worth trying with its log reduced cost."""
    top = int(changes[0, -1] - changes[0, 0])
    by_tone: dict[int, list[tuple[int, float]]] = {}
    for change in (*range(-top, 0), *range(1, top + 1)):
        tones, columns = np.nonzero((changes == change) & (log_reduced < np.inf))
        costs = log_reduced[tones, columns]
        for index in np.argsort(costs, kind="stable")[: 2 * top - 1]:
            by_tone.setdefault(int(tones[index]), []).append((change, float(costs[index])))
    return by_tone


def _repair(bits: Ints, by_tone: dict[int, list[tuple[int, float]]], rate: int, top: int) -> Ints | None:
    """Apply the cheapest set of changes, at most one a tone, that brings `bits` to `rate`."""
    origin = top * top
    best = np.full(2 * origin + 1, np.inf)  # least log reduced cost for each running sum
    best[origin] = -np.inf
    choices = np.zeros((len(by_tone), best.size), dtype=np.int8)
    for choice, changes in zip(choices, by_tone.values(), strict=True):
        before = np.pad(best, top, constant_values=np.inf)
        for change, cost in changes:
            trial = np.logaddexp(before[top - change :][: best.size], cost)
            choice[trial < best] = change
            best = np.minimum(best, trial)

    state = origin + rate - int(bits.sum())
    if best[state] == np.inf:
        return None
    for tone, choice in zip(reversed(by_tone), choices[::-1], strict=True):
        bits[tone] += choice[state]
        state -= int(choice[state])
    return bits
