"""Run several solvers on one problem, and measure each against the best proof among them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from optload._values import vector
from optload.errors import DeclinedError, InputError, OptloadError, crash_report
from optload.problems.goal import BER
from optload.problems.problem import Problem
from optload.solving.lineup import by_label, default_solvers
from optload.solving.registry import get_solver
from optload.solving.solution import Solution, Status
from optload.solving.solve import check_problem, run_solver
from optload.solving.solver import Solver
from optload.text.escape import printable
from optload.text.tables import ber_figure, figure, stages, table


@dataclass(frozen=True)
class Row:
    """One solver's result. `status` is a Solution's, or "declined" or "failed" with a `reason`."""

    solver: str
    status: str
    objective: float | None = None
    gap: float | None = None
    dissimilarity: float | None = None
    bound: float | None = None
    iterations: Mapping[str, int] = field(default_factory=dict)
    seconds: float | None = None
    reason: str | None = None
    solution: Solution | None = None


@dataclass(frozen=True, repr=False)
class Comparison:
    """A row for each solver, found by position or by name. Printing it gives a table.

    Gaps are measured to the solver named by `reference`: to its proven optimum or, failing one, to its bound,
    as `reference_kind` says. Both are None if no solver proved anything.
    """

    problem: Problem
    rows: tuple[Row, ...]
    reference: str | None = None
    reference_kind: str | None = None

    @property
    def gap_unit(self) -> str:
        return self.problem._goal.gap_unit

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: int | str) -> Row:
        return {row.solver: row for row in self.rows}[key] if isinstance(key, str) else self.rows[key]

    def __repr__(self) -> str:
        goal = self.problem._goal
        gap = "BER ratio" if self.gap_unit == "ratio" else f"gap ({self.gap_unit})"
        headings = ["solver", "status", goal.label, gap, "bound", "dissimilarity", "time (ms)", "iterations"]
        cells = [
            [
                row.solver,
                row.status,
                ber_figure(row.solution.log10_ber)
                if row.solution and goal is BER
                else figure(row.objective, goal.style),
                figure(row.gap, {"dB": ".3f", "bits": ".6g", "ratio": ".5g"}[self.gap_unit]),
                figure(None if row.bound == row.objective else row.bound, goal.style),
                figure(row.dissimilarity, ".3f"),
                figure(row.seconds and 1e3 * row.seconds, ".1f"),
                stages(row.iterations),
            ]
            for row in self.rows
        ]
        if self.reference is None:
            notes = ["No solver proved an optimum or a bound, so there are no gaps; add auto or milp."]
        else:
            notes = [f"Gaps are to the proven {self.reference_kind} of {self.reference}."]
        notes += [f"{row.solver}: {row.reason}" for row in self.rows if row.reason]
        return "\n".join([table(headings, cells, right=range(2, 7)), "", *map(printable, notes)])


def compare(problem: Problem, solvers: Iterable[str | Solver] | Mapping[str, str | Solver] | None = None) -> Comparison:
    """Run `solvers`, given as names or objects, or as a mapping from a label to either.

    The default is greedy, kkt, milp and convex, with other built-in solvers where they suit the problem better.
    """
    check_problem(problem)
    chosen = by_label(default_solvers(problem) if solvers is None else solvers)
    rows = [_attempt(problem, label, solver) for label, solver in chosen.items()]
    solved = {row.solver: row.solution for row in rows if row.solution}
    goal = problem._goal
    losses = {label: problem.loss(solution.bits) for label, solution in solved.items()}
    bounds = {label: goal.loss(s.bound) for label, s in solved.items() if s.bound is not None}
    if proven := [label for label, solution in solved.items() if solution.status is Status.OPTIMAL]:
        # A false claim of optimality must not become the yardstick. Among equals the MILP is the judge.
        least = min(losses[label] for label in proven)
        equals = [label for label in proven if losses[label] <= least + 1e-12]
        reference = next((label for label in equals if solved[label].solver == "milp"), equals[0])
        kind, best = "optimum", least
    elif bounds:
        reference = max(bounds, key=bounds.__getitem__)
        kind, best = "bound", bounds[reference]
    else:
        return Comparison(problem, tuple(rows))

    def measured(row: Row) -> Row:
        if row.solution is None:
            return row
        apart = dissimilarity(row.solution.bits, solved[reference].bits)
        return replace(row, gap=goal.gap(losses[row.solver], best), dissimilarity=apart)

    return Comparison(problem, tuple(map(measured, rows)), reference, kind)


def dissimilarity(x: Solution | ArrayLike, y: Solution | ArrayLike) -> float:
    """The paper's μ: tones whose bits differ, over the larger count of loaded tones.

    It reaches 2 when different tones are loaded, and is NaN for two empty allocations.

    >>> dissimilarity([4, 3, 3, 0], [4, 3, 2, 1])
    0.5
    """
    first, second = (vector(z.bits if isinstance(z, Solution) else z, "bits") for z in (x, y))
    if first.size != second.size:
        raise InputError(f"the allocations have {first.size} and {second.size} tones; they must match")
    loaded = max(np.count_nonzero(first), np.count_nonzero(second))
    return float(np.count_nonzero(first != second) / loaded) if loaded else math.nan


def _attempt(problem: Problem, label: str, solver: str | Solver) -> Row:
    try:
        if isinstance(solver, str):
            solution = run_solver(problem, get_solver(solver), solver)
        else:
            solution = run_solver(problem, solver, solver.name)
    except OptloadError as error:
        return Row(label, "declined" if isinstance(error, DeclinedError) else "failed", reason=str(error))
    except Exception as error:  # a plugin's fault must not cost the other rows
        return Row(label, "failed", reason=crash_report(error))
    return Row(
        label,
        solution.status,
        solution.objective,
        bound=solution.bound,
        iterations=solution.iterations,
        seconds=solution.seconds,
        reason="stopped at its time limit" if solution.status is Status.TIME_LIMIT else None,
        solution=solution,
    )
