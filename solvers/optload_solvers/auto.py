"""The fastest exact solver for the problem: threshold where it proves its answer, and dp everywhere else."""

from dataclasses import replace
from typing import Any

from optload import Proposal, Solver, Status
from optload_solvers.dp import Dp
from optload_solvers.threshold import Threshold


class Auto(Solver):
    """The fastest solver that is exact for the problem."""

    def solve(self, problem: Any) -> Proposal:
        threshold = Threshold()
        if not threshold.declines(problem) and (found := threshold.solve(problem)).status is Status.OPTIMAL:
            return Proposal(found.bits, found.status, iterations=found.iterations, solver="threshold")
        return replace(Dp().solve(problem), solver="dp")
