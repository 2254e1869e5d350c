"""A solver's proposal, and the solution that the framework makes of it."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from optload._immutable import read_only, set_fields
from optload._values import Floats, Ints, flattened, real_array, refuse, vector
from optload.errors import InputError
from optload.problems import own_cost
from optload.problems.goal import BER, COST, RATE
from optload.problems.limits import required_snr
from optload.problems.problem import Problem
from optload.text.tables import ber_figure

BOUND_SLACK = 1e-7  # of a loss: what rounding may put between a true bound and an optimum that meets it


class Status(StrEnum):
    OPTIMAL = "optimal"  # proven for this input
    FEASIBLE = "feasible"  # no proof
    TIME_LIMIT = "time_limit"  # the best found before time ran out


@dataclass(slots=True)
class Proposal:
    """What a solver returns: bits, and whatever else it knows. `solver` names a solver it delegated to."""

    bits: ArrayLike
    status: Status = Status.FEASIBLE
    _: KW_ONLY
    bound: float | None = None
    relaxed_bits: ArrayLike | None = None
    iterations: Mapping[str, int] = field(default_factory=dict)
    solver: str | None = None


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Solution:
    """A checked allocation. Its scores come from the problem, on first use, never from the solver."""

    problem: Problem
    bits: Ints
    status: Status
    relaxed_bits: Floats | None
    solver: str
    seconds: float
    _iterations: dict[str, int]
    _bound: float | None

    __setstate__ = set_fields

    def __init__(self, problem: Problem, proposal: Proposal, solver: str, seconds: float) -> None:
        bits, status, relaxed = _integers(proposal.bits), proposal.status, proposal.relaxed_bits
        if reason := problem.violation(bits):
            raise InputError(f"the allocation is not feasible: {reason}")
        checked = {
            "problem": problem,
            "bits": bits,
            "status": status if isinstance(status, Status) else Status(status),
            "relaxed_bits": None if relaxed is None else vector(relaxed, "relaxed_bits"),
            "solver": proposal.solver or solver,
            "seconds": seconds,
            "_iterations": {str(stage): int(count) for stage, count in proposal.iterations.items()},
            "_bound": None if proposal.bound is None else float(proposal.bound),
        }
        set_fields(self, checked)
        if self._bound is not None and not self._bound_holds(self._bound):
            raise InputError(f"its own objective {self.objective:.9g} passes its bound {self._bound:.9g}")

    @property
    def iterations(self) -> dict[str, int]:
        """Counts by stage."""
        return dict(self._iterations)

    @cached_property
    def rate(self) -> int:
        return int(self.bits.sum())

    @cached_property
    def power(self) -> Floats:
        return read_only(self.problem._power(self.bits))

    @cached_property
    def total_power(self) -> float:
        return float(self.power.sum())

    @cached_property
    def margin_db(self) -> float:
        """The least margin over the loaded tones; inf if none is loaded."""
        return self.problem._margin_db(self.bits)

    @cached_property
    def tone_margins_db(self) -> Floats:
        """Each tone's own margin; inf on an empty tone."""
        problem = self.problem
        received = self.power * problem.channel.snr
        required = required_snr(problem.levels, problem.snr_gap_db, margin_db=0)[self.bits]
        ratios = np.divide(received, required, out=np.full(self.bits.shape, np.inf), where=self.bits > 0)
        return read_only(10 * np.log10(ratios))

    @cached_property
    def log10_ber(self) -> float:
        return self.problem._log10_ber(self.bits)

    @property
    def ber(self) -> float:
        """The bit-weighted mean BER of uncoded QAM at `power`; 0 if it underflows or no tone is loaded."""
        return 10**self.log10_ber

    @property
    def objective(self) -> float:
        """The field that the problem optimises: `margin_db`, `ber`, `rate` or `total_power`; or its own cost."""
        goal = self.problem._goal
        return own_cost.objective(self.problem, self.bits) if goal is COST else getattr(self, goal.field)

    @property
    def bound(self) -> float | None:
        """A value of the objective that no allocation can beat, if the solver proved one."""
        if self._bound is None and self.status is Status.OPTIMAL:
            return self.objective
        return self._bound

    def _bound_holds(self, bound: float) -> bool:
        loss = self.problem._goal.loss
        return not math.isnan(bound) and loss(bound) <= loss(self.objective) + BOUND_SLACK

    def __repr__(self) -> str:
        goal = self.problem._goal
        value = ber_figure(self.log10_ber) if goal is BER else format(self.objective, goal.style)
        objective = "" if goal is RATE else f"{goal.field}={value}, "
        bits = np.array2string(self.bits, threshold=16)
        return f"Solution({self.solver}, {self.status}, rate={self.rate}, {objective}bits={bits})"


def _integers(bits: ArrayLike) -> Ints:
    array = flattened(real_array(bits, "bits"))
    if array.dtype.kind == "f":
        refuse(~(np.abs(array) < 2**31) | (array != np.floor(array)), array, "bits", "they must be integers")
    return array.astype(np.int64)
