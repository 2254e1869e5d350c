"""Fox's marginal allocation on a heap; under a power budget, Levin-Campello.

Add the cheapest step until the rate is met, or start full and remove the dearest. The answer is called
optimal only on even levels, and only once no step left out is found cheaper than a step taken. That always
holds for margin and power with one SNR gap; for BER it holds where the costs are convex.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from optload import DeclinedError, MaxMargin, MaxRate, MaxRateAtBer, MinBer, MinPower, Proposal, Solver, Status
from optload._values import Bools, Floats, Ints
from optload_solvers._ceiling import best_margin
from optload_solvers._scope import irregular
from optload_solvers._steps import cheapest_first, climb, log_increments, spend, step_keys

_FixedRate = MaxMargin | MinBer | MinPower
_FreeRate = MaxRate | MaxRateAtBer


@dataclass(frozen=True, kw_only=True)
class Greedy(Solver):
    """Fox's marginal allocation; Levin-Campello under a power budget."""

    direction: Literal["auto", "add", "remove"] = "auto"
    metric: Literal["increment", "lemma"] = "increment"

    def declines(self, problem: _FixedRate | _FreeRate) -> str | None:
        if self.metric == "lemma" and not isinstance(problem, MinBer | MaxRateAtBer):
            return "the lemma is a metric for BER; leave metric out"
        if self.direction == "remove" and isinstance(problem, _FreeRate):
            return "bit removal needs a fixed rate; leave direction out"
        return None

    def solve(self, problem: _FixedRate | _FreeRate) -> Proposal:
        if isinstance(problem, MaxMargin) and problem.budget:
            return self._share_budget(problem)
        # The paper's lemma ranks a step by the errors that it leads to, without subtracting the present ones.
        keys = problem.log_costs()[:, 1:] if self.metric == "lemma" else step_keys(problem)
        if isinstance(problem, _FreeRate):
            return self._raise_rate(problem, keys)
        return self._meet_rate(problem, keys, problem.allowed())

    def _share_budget(self, problem: MaxMargin) -> Proposal:
        log_costs = problem.log_costs()

        def levin_campello(allowed: Bools) -> Proposal:
            keys = log_increments(np.where(allowed, log_costs, np.inf), problem.levels)
            return self._meet_rate(problem, keys, allowed)

        return best_margin(problem, levin_campello)

    def _meet_rate(self, problem: _FixedRate, keys: Floats, allowed: Bools) -> Proposal:
        levels, widths = np.array(problem.levels), np.diff(problem.levels)
        full = (allowed * np.arange(levels.size)).max(axis=1)
        surplus = int(levels[full].sum()) - problem.rate
        if self._removes(problem, surplus):
            # Removal is addition in a mirror. Mirroring the tones too breaks ties as addition does.
            start = full
            taken = widths.size - climb(-keys[::-1, ::-1], widths[::-1], surplus, widths.size - full[::-1])[::-1]
        else:
            start = np.zeros_like(full)
            taken = climb(keys, widths, problem.rate, start)
        if (reached := levels[taken].sum()) != problem.rate:
            raise DeclinedError(f"greedy is stuck at {reached} of {problem.rate} bits on these levels; use dp")
        return self._proposal(levels[taken], self._proves(problem, keys, taken), np.abs(taken - start))

    def _removes(self, problem: _FixedRate, surplus: int) -> bool:
        if self.direction != "auto":
            return self.direction == "remove"
        both_agree = not isinstance(problem, MinBer) and not irregular(problem)
        return both_agree and surplus < problem.rate

    def _raise_rate(self, problem: _FreeRate, keys: Floats) -> Proposal:
        levels = np.array(problem.levels)
        taken = spend(problem, keys, np.zeros_like(problem.max_bits))
        if (levels[taken] == problem.max_bits).all():
            return self._proposal(levels[taken], True, taken)

        # The rate is the highest if even the cheapest way to one more step breaks the limit.
        next_keys = np.where(np.arange(keys.shape[1]) == taken[:, None], keys, np.inf).min(axis=1)
        more = taken + (np.arange(taken.size) == next_keys.argmin())
        proven = (
            next_keys.min() < np.inf
            and self._proves(problem, keys, taken)
            and self._proves(problem, keys, more)
            and problem.violation(levels[more]) is not None
        )
        return self._proposal(levels[taken], proven, taken)

    def _proves(self, problem: _FixedRate | _FreeRate, keys: Floats, taken: Ints) -> bool:
        return self.metric == "increment" and problem.step is not None and cheapest_first(keys, taken)

    @staticmethod
    def _proposal(bits: Ints, proven: bool, steps: Ints) -> Proposal:
        return Proposal(bits, Status.OPTIMAL if proven else Status.FEASIBLE, iterations={"steps": steps.sum()})
