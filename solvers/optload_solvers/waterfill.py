"""Water-filling with caps, then rounding: the textbook baseline.

The continuous solution is exact, and gives `relaxed_bits` and `bound`. The rounding has no guarantee: it is
down for MaxRate, and at the one fraction that meets the rate for MaxMargin and MinPower.
"""

from optload import MaxMargin, MaxRate, MinPower, Proposal, Solver
from optload_solvers._completion import complete, round_down
from optload_solvers._scope import irregular
from optload_solvers._water import Water


class Waterfill(Solver):
    """Continuous water-filling with caps, rounded."""

    problems = (MaxMargin, MaxRate, MinPower)

    def declines(self, problem: MaxMargin | MaxRate | MinPower) -> str | None:
        return irregular(problem)

    def solve(self, problem: MaxMargin | MaxRate | MinPower) -> Proposal:
        water = Water(problem)
        filling = water.fill()
        relaxed = water.on_all_tones(filling.bits)
        if isinstance(problem, MaxRate):
            return Proposal(round_down(problem, relaxed), bound=filling.bound, relaxed_bits=relaxed)
        bits, passes = complete(problem, relaxed, "secant")
        return Proposal(bits, bound=filling.bound, relaxed_bits=relaxed, iterations={"completion": passes})
