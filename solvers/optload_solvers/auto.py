"""The fastest exact solver for the problem: threshold where it proves its answer, and dp everywhere else."""

from typing import Any

from optload import Form, Proposal, Solver, Status
from optload_solvers.dp import Dp
from optload_solvers.threshold import Threshold

_THRESHOLD, _DP = Threshold(), Dp()


class Auto(Solver):
    """The fastest solver that is exact for the problem."""

    forms = tuple(Form)

    def solve(self, problem: Any) -> Proposal:
        applies = problem.form in _THRESHOLD.forms and not _THRESHOLD.declines(problem)
        if applies and (found := _THRESHOLD.solve(problem)).status is Status.OPTIMAL:
            found.solver = "threshold"
        else:
            found = _DP.solve(problem)
            found.solver = "dp"
        return found
