"""The best margin, from any method that finds the least power.

A ceiling c bars the levels that need more than c times a tone's mask. Under it, the least power P(c) gives an
inverse margin of at most max(c, P(c) / budget), and the optimum attains this for some c. The first term
rises with c and the second falls, so the optimum lies at one of the two ceilings where they cross.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from optload import Proposal, Status
from optload.plugin import Bools


def best_margin(problem: Any, least_power: Callable[[Bools], Proposal]) -> Proposal:
    """`least_power` takes a table of allowed levels, which can always reach the rate."""
    shares = problem.worst_costs()
    ceilings = np.unique(shares[np.isfinite(shares)])
    tried: list[Proposal] = []

    @cache
    def budget_binds(ceiling: float) -> bool:
        tried.append(least_power(shares <= ceiling))
        return problem.budget_share(np.asarray(tried[-1].bits)) > ceiling

    first = bisect_left(ceilings, True, key=lambda ceiling: problem.reaches(shares <= ceiling, problem.rate))
    if budget_binds(ceilings[first]):
        bisect_left(ceilings, True, first + 1, key=lambda ceiling: not budget_binds(ceiling))

    best = min(tried, key=lambda proposal: problem.loss(np.asarray(proposal.bits)))
    proven = all(proposal.status is Status.OPTIMAL for proposal in tried)
    stages = {stage: sum(p.iterations.get(stage, 0) for p in tried) for stage in best.iterations}
    status = Status.OPTIMAL if proven else Status.FEASIBLE
    return Proposal(best.bits, status, iterations={**stages, "ceilings": len(tried)})
