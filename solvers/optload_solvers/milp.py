"""The exact MILP, through PuLP. It is the independent judge, so it uses no code of the other solvers.

Margin: bisect over the finitely many values that the worst tone can take, with a feasibility MILP at each.
Power and BER: one MILP on costs scaled to the optimum, without the choices that a Lagrangian bound rules out.
Rate: step down from the LP bound until the cheapest allocation of a rate is feasible.
`tighten=False` keeps the direct models, with a variable for each tone and level, which are far slower.
"""

import math
import time
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import pulp

from optload import MaxMargin, MaxRate, MaxRateAtBer, MinBer, MinPower, Proposal, Solver, SolverError, Status
from optload._values import Bools, Floats, Ints
from optload_solvers._milp_model import Backend, Model, OutOfTime

_AnyProblem = MaxMargin | MaxRate | MaxRateAtBer | MinBer | MinPower
_SCALE = 1e5  # the largest cost in a model, which puts the back end's tolerances near 1e-11 of it


@dataclass(frozen=True, kw_only=True)
class Milp(Solver):
    """Exact, through PuLP: the independent judge."""

    backend: str = "HiGHS"
    time_limit: float | None = 60
    tighten: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        Backend(self.backend)

    def solve(self, problem: _AnyProblem) -> Proposal:
        deadline = time.perf_counter() + (self.time_limit or math.inf)
        backend = Backend(self.backend)
        search = _Search(problem, backend, self.tighten)  # before the deadline applies: there is always an answer
        backend.deadline = deadline
        try:
            search.run()
        except OutOfTime as stop:
            search.offer(stop.bits)
            return Proposal(search.best, Status.TIME_LIMIT, bound=search.bound, iterations={"milps": backend.runs})
        return Proposal(search.best, Status.OPTIMAL, iterations={"milps": backend.runs})


class _Search:
    """Keeps the best allocation and the best bound, so that it can be stopped at any point."""

    def __init__(self, problem: _AnyProblem, backend: Backend, tighten: bool) -> None:
        self.problem, self.backend, self.tighten = problem, backend, tighten
        self.levels = np.array(problem.levels)
        self.log_costs = problem.log_costs()
        if isinstance(problem, MaxRate | MaxRateAtBer):
            self.best, self.bound = np.zeros_like(problem.max_bits), float(problem.max_bits.sum())
            return

        # Counting alone shows a cost that some tone must reach. Start from any allocation under twice that.
        table = self.log_costs
        if isinstance(problem, MaxMargin):
            with np.errstate(divide="ignore"):
                table = np.log(problem.mask_shares())
            if problem.budget:
                table = np.maximum(table, self.log_costs - math.log(problem.budget))
        peaks = np.unique(table[np.isfinite(table)])
        peak = peaks[bisect_left(peaks, True, key=lambda peak: self._has_room(table <= peak, problem.rate))]
        for allowed in (table <= peak + math.log(2), problem.allowed()):
            if (first := self._any_allocation(allowed, problem.rate)) is not None:
                self.best = first
                self.bound = 1e-9 - 10 * peak / math.log(10) if isinstance(problem, MaxMargin) else 0.0
                return
        raise SolverError("the MILP back end calls a feasible problem infeasible; try another backend")

    def offer(self, bits: Ints | None) -> None:
        problem = self.problem
        if bits is not None and not problem.violation(bits) and problem.loss(bits) <= problem.loss(self.best):
            self.best = bits

    def run(self) -> None:
        problem = self.problem
        if isinstance(problem, MaxRate | MaxRateAtBer):
            self._highest_rate(problem)
        elif not isinstance(problem, MaxMargin):
            self.offer(self._cheapest(self.log_costs, problem.rate))
        elif self.tighten:
            self._bisect_margin(problem)
        else:
            self._direct_margin(problem)

    def _bisect_margin(self, problem: MaxMargin) -> None:
        shares = problem.mask_shares()

        def attainable(share: float) -> bool:
            """Whether the inverse margin can be `share` or less. The optimum is offered on the way."""
            if problem.budget:
                bits = self._cheapest(np.where(shares <= share, self.log_costs, np.inf), problem.rate)
            else:
                bits = self._any_allocation(shares <= share, problem.rate)
            self.offer(bits)
            if bits is not None and problem.budget_share(bits) <= share:
                return True
            self._bound_margin(share)
            return False

        bisect_left(np.unique(shares[np.isfinite(shares)]), True, key=attainable)

    def _direct_margin(self, problem: MaxMargin) -> None:
        """Minimise the worst share. Solve again if that gains much, since the scale was then too coarse."""
        gain_db = math.inf
        while gain_db > 3:
            known_db = problem.loss(self.best)
            unit = 10 ** (known_db / 10) / _SCALE
            with np.errstate(over="ignore"):
                shares = problem.mask_shares() / unit
                spent = np.exp(self.log_costs) / (problem.budget * unit) if problem.budget else 0 * self.levels
            allowed = np.maximum(shares, spent) <= _SCALE * (1 + 1e-9)
            one_a_tone = np.arange(len(shares), dtype=float)[:, None]
            model = Model(problem.levels, allowed, one_a_tone)
            worst = model.lp.add_variable("worst", 0)
            model.lp += model.rate == problem.rate
            for share in [*model.totals_by_group(shares), *([model.total(spent)] if problem.budget else [])]:
                model.lp += share <= worst
            model.lp.setObjective(1 * worst)
            try:
                self.offer(model.bits() if self.backend.solves(model) else None)
            except OutOfTime as stop:
                self._bound_margin((stop.bound - 1e-6 * _SCALE) * unit)
                raise
            gain_db = known_db - problem.loss(self.best)

    def _bound_margin(self, share: float) -> None:
        if share > 0:
            self.bound = min(self.bound, -10 * math.log10(share))

    def _highest_rate(self, problem: MaxRate | MaxRateAtBer) -> None:
        if problem.allowance < math.inf:
            unit = problem.allowance or 1
            spending, limit = problem.spending() / unit, problem.allowance / unit
            others_save = -np.minimum(spending, 0).min(axis=1).sum()
            model = Model(problem.levels, spending <= limit + others_save, spending, relaxed=True)
            model.lp += model.total(spending) <= limit + 1e-7
            model.lp.setObjective(-1 * model.rate)
            if self.backend.solves(model):
                self.bound = min(self.bound, math.floor(pulp.value(model.rate) + 0.01))
        while self.bound > 0:
            bits = self._cheapest(self.log_costs, int(self.bound))
            if bits is not None and not problem.violation(bits):
                return self.offer(bits)
            self.bound -= 1

    def _has_room(self, allowed: Bools, rate: int) -> bool:
        return (allowed * self.levels).max(axis=1).sum() >= rate

    def _any_allocation(self, allowed: Bools, rate: int) -> Ints | None:
        model = Model(self.problem.levels, allowed)
        model.lp += model.rate == rate
        return model.bits() if self.backend.solves(model) else None

    def _cheapest(self, log_costs: Floats, rate: int) -> Ints | None:
        """The allocation of `rate` with the least total cost, or None if there is none."""
        found: list[Ints] = []

        def within(peak: float) -> bool:
            allowed = log_costs <= peak
            bits = self._any_allocation(allowed, rate) if self._has_room(allowed, rate) else None
            if bits is not None:
                found.append(bits)
                self.offer(bits)
            return bits is not None

        # Costs span hundreds of decades. The optimum lies from the least possible peak cost to n times that.
        peaks = np.unique(log_costs[np.isfinite(log_costs)])
        least = bisect_left(peaks, True, key=within)
        if not found:
            return None
        costs = np.exp(np.minimum(log_costs - peaks[least], 100))
        costs[costs > self._total(costs, found[-1])] = np.inf
        reduced, floor = _reduced_costs(costs, self.levels, rate)
        if isinstance(self.problem, MinBer | MinPower):
            total = max(floor, 1) * math.exp(peaks[least]) * (1 - 1e-9)
            self.bound = total / rate if isinstance(self.problem, MinBer) else total
        return self._least_reduced(reduced, rate, found[-1])

    def _least_reduced(self, reduced: Floats, rate: int, best: Ints) -> Ints:
        """An allocation can beat `best` only with reduced costs under its total. Admit the small ones first."""
        ranked = np.sort(reduced[np.isfinite(reduced)])
        extra = 64 if self.tighten else ranked.size
        while True:
            window = ranked[min(len(reduced) + extra, ranked.size - 1)]
            if self.tighten:
                window = min(window, self._total(reduced, best))
            model = Model(self.problem.levels, reduced <= window, reduced)
            model.lp += model.rate == rate
            model.lp.setObjective(model.total(reduced * (_SCALE / max(window, 1e-3))))
            if self.backend.solves(model):
                best = min(best, model.bits(), key=lambda bits: self._total(reduced, bits))
            if window >= min(self._total(reduced, best), ranked[-1]):
                return best
            extra *= 8

    def _total(self, table: Floats, bits: Ints) -> float:
        return float(table[np.arange(bits.size), np.searchsorted(self.levels, bits)].sum())


def _reduced_costs(costs: Floats, levels: Ints, rate: int) -> tuple[Floats, float]:
    """A table of at least 0 and a constant, which add up to the cost of any allocation of `rate`.

    That holds at any price a bit; the one at which the tones' own choices meet the rate makes the table sparse.
    """
    low, high = 1e-12, 2 * costs[np.isfinite(costs)].max()
    for _ in range(40):
        price = math.sqrt(low * high)
        low, high = (price, high) if levels[(costs - price * levels).argmin(axis=1)].sum() < rate else (low, price)
    net = costs - high * levels
    least = net.min(axis=1, keepdims=True)
    return net - least, float(least.sum()) + high * rate
