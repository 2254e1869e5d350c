"""The part of a MILP that every bit-loading model shares, and one way to run it under PuLP 3 and PuLP 4."""

import inspect
import math
import time
from typing import Any

import numpy as np
import pulp

from optload import SolverError
from optload._values import Bools, Floats, Ints, suggest

# The feasibility jump takes 10 ms, longer than most of these models take to solve.
_HIGHS_OPTIONS = {"mip_feasibility_tolerance": 1e-9, "mip_heuristic_run_feasibility_jump": False}


class OutOfTime(Exception):
    """The time limit has passed. `bits` and `bound` are what the interrupted model had reached."""

    def __init__(self, bits: Ints | None = None, bound: float = -math.inf) -> None:
        self.bits, self.bound = bits, bound


class Model:
    """A choice of one allowed level on each tone.

    Tones that agree in `allowed` and in all `tables` are interchangeable, so one integer counts how many of
    them take a level. That removes the symmetry in which real captures, full of equal SNRs, drown a MILP.
    """

    def __init__(self, levels: tuple[int, ...], allowed: Bools, *tables: Floats, relaxed: bool = False) -> None:
        rows = np.hstack([allowed, *(np.where(allowed, table, 0) for table in tables)])
        packed = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
        _, self._samples, self._groups, sizes = np.unique(packed, True, True, True)
        self._levels = np.array(levels)
        self._cells = np.nonzero(allowed[self._samples])
        self.lp = pulp.LpProblem("loading", pulp.LpMinimize)
        self._counts = [
            self.lp.add_variable(f"n{index}", 0, int(sizes[group]), "Continuous" if relaxed else "Integer")
            for index, group in enumerate(self._cells[0])
        ]
        self._members: list[list[int]] = [[] for _ in sizes]
        for index, group in enumerate(self._cells[0]):
            self._members[group].append(index)
        for members, size in zip(self._members, sizes.tolist(), strict=True):
            self.lp += pulp.lpSum(self._counts[index] for index in members) == size
        self.rate = self.total(np.broadcast_to(self._levels.astype(float), allowed.shape))

    def total(self, table: Floats) -> Any:
        """The sum of the chosen entries of a table."""
        return pulp.lpSum(self._terms(table))

    def totals_by_group(self, table: Floats) -> list[Any]:
        terms = self._terms(table)
        return [pulp.lpSum(terms[index] for index in members) for members in self._members]

    def bits(self) -> Ints:
        values = np.array([count.varValue for count in self._counts], dtype=float)
        counts = np.rint(values).astype(np.int64)
        if np.abs(values - counts).max() > 1e-3:
            raise SolverError("the back end returned fractions, so it is no MILP solver; use HiGHS")
        bits = np.empty_like(self._groups)
        bits[np.argsort(self._groups, kind="stable")] = np.repeat(self._levels[self._cells[1]], counts)
        return bits

    def _terms(self, table: Floats) -> list[Any]:
        weights = table[self._samples][self._cells].tolist()
        return [weight * count for weight, count in zip(weights, self._counts, strict=True)]


class Backend:
    """Runs models until a deadline, with both MIP gaps at 0."""

    def __init__(self, name: str) -> None:
        known = {solver.lower(): solver for solver in pulp.listSolvers()}
        self._kind = type(pulp.getSolver(known[name.lower()], msg=False)) if name.lower() in known else None
        if self._kind is None or not self._kind(msg=False).available():
            install = "run: pip install highspy" if name.lower() == "highs" else "install it"
            others = suggest(name, pulp.listSolvers(onlyAvailable=True))
            raise SolverError(f"PuLP finds no back end {name!r}; {install}, or {others}")
        self.deadline, self.runs = math.inf, 0

    def solves(self, model: Model) -> bool:
        """True once `model` is solved to optimality, False if it is infeasible."""
        seconds = self.deadline - time.perf_counter()
        if seconds <= 0:
            raise OutOfTime
        self.runs += 1
        try:
            result = model.lp.solve(self._solver(seconds))
        except pulp.PulpSolverError as error:
            raise SolverError(f"the MILP back end failed: {error}") from error

        if isinstance(result, int):  # PuLP 3 also says Optimal for a run that merely stopped with a solution
            found = model.lp.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
            optimal = model.lp.sol_status == pulp.LpSolutionOptimal
            infeasible = result == pulp.LpStatusInfeasible
            highs = getattr(model.lp, "solverModel", None) if self._kind is pulp.HiGHS else None
            bound = highs.getInfo().mip_dual_bound if highs else None
        else:
            found, bound = result.has_solution, result.best_bound
            optimal = result.status == pulp.LpSolveStatus.Optimal
            infeasible = result.status == pulp.LpSolveStatus.Infeasible
        if optimal or (infeasible and time.perf_counter() < self.deadline):
            return optimal
        if time.perf_counter() < self.deadline - 0.1 * seconds or seconds == math.inf:
            raise SolverError("the MILP back end stopped early without a proof; try another backend, or dp")
        try:
            bits = model.bits() if found else None
        except (SolverError, ValueError):  # an interrupted relaxation is no allocation
            bits = None
        raise OutOfTime(bits, -math.inf if bound is None else bound)

    def _solver(self, seconds: float) -> Any:
        assert self._kind is not None
        wanted = {"msg": False, "gapRel": 0, "gapAbs": 0, "timeLimit": seconds if seconds < math.inf else None}
        accepted = inspect.signature(self._kind).parameters
        options = {key: value for key, value in wanted.items() if key in accepted}
        return self._kind(**options, **(_HIGHS_OPTIONS if self._kind is pulp.HiGHS else {}))
