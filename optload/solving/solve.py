"""Run one solver on one problem."""

from time import perf_counter
from typing import Any

from numpy.typing import ArrayLike

from optload.errors import DeclinedError, InputError, SolverError
from optload.problems import own_cost
from optload.problems.problem import Problem
from optload.solving.registry import get_solver
from optload.solving.solution import Proposal, Solution, Status
from optload.solving.solver import Solver


def solve(problem: Problem, solver: str | Solver = "auto", **options: Any) -> Solution:
    """Solve `problem` with a solver given by name, with its options, or as an object.

    >>> import optload as ol
    >>> ol.solve(ol.MaxMargin(ol.Channel([600, 1.6, 1.6]), rate=10))
    Solution(threshold, optimal, rate=10, margin_db=2.0412, bits=[8 1 1])
    """
    check_problem(problem)
    if isinstance(solver, str):
        return run_solver(problem, get_solver(solver, **options), solver)
    check_solver(solver)
    if options:
        raise InputError(f"options go with a solver's name; pass {', '.join(options)} to the constructor")
    return run_solver(problem, solver, solver.name)


def score(problem: Problem, bits: ArrayLike) -> Solution:
    """Check and score an allocation that came from elsewhere."""
    check_problem(problem)
    return Solution(problem, Proposal(bits), "given", 0.0)


def run_solver(problem: Problem, solver: Solver, name: str) -> Solution:
    if reason := refusal(solver, problem):
        raise DeclinedError(f"{name} declines this problem: {reason}")
    if problem._target_rate == 0 or not problem._usable_count:  # one allocation exists, so spare every solver
        return Solution(problem, Proposal([0] * len(problem.channel), Status.OPTIMAL), name, 0.0)
    start = perf_counter()
    answer = solver.solve(problem)
    seconds = perf_counter() - start
    try:
        return Solution(problem, answer if isinstance(answer, Proposal) else Proposal(answer), name, seconds)
    except (ValueError, TypeError) as error:
        raise SolverError(f"{name} gave a wrong answer: {error}") from error


def refusal(solver: Solver, problem: Problem) -> str | None:
    if not isinstance(problem, solver.problems):
        return f"it takes {', '.join(kind.__name__ for kind in solver.problems)}, not {type(problem).__name__}"
    if problem.form not in solver.forms:
        return f"it does not seek {problem.form}; use auto"
    return solver.declines(problem)


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem such as MaxMargin(channel, rate), not {type(problem).__name__}")
    if problem.cost == "own":
        own_cost.check(problem)


def check_solver(solver: object) -> None:
    if not isinstance(solver, Solver):
        hint = f"; write {solver.__name__}()" if isinstance(solver, type) else ""
        raise InputError(f"a solver is a name or an instance of an optload.Solver subclass, not {solver!r}{hint}")
