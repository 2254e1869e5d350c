"""One trial: every solver of a point on one draw of its channel."""

from typing import Any

from optload.errors import InfeasibleError
from optload.experiments.points import Point
from optload.solving.compare import compare
from optload.solving.comparison import Row
from optload.solving.registry import get_solver
from optload.solving.solver import Solver
from optload.text.tables import stages

_REFERENCE = ""  # no label is empty


def run_trial(point: Point, trial: int) -> list[dict[str, Any]]:
    common = {"point": point.index, **point.swept, "trial": trial}
    try:
        problem = point.problem(trial)
    except InfeasibleError as error:
        return [{**common, "solver": label, "status": "infeasible", "reason": str(error)} for label in point.solvers]
    solvers: dict[str, str | Solver] = {
        label: get_solver(name, **options) for label, (name, options) in point.solvers.items()
    }
    # With `auto` beside them, heuristics have a gap even if the config lists no exact solver.
    comparison = compare(problem, {**solvers, _REFERENCE: "auto"})
    common |= {"gap_unit": comparison.gap_unit, "reference": comparison.reference or "auto"}
    return [common | _record(row) for row in comparison if row.solver != _REFERENCE]


def _record(row: Row) -> dict[str, Any]:
    record = {name: getattr(row, name) for name in ("solver", "status", "gap", "dissimilarity", "seconds", "reason")}
    if row.solution:
        scores = ("rate", "margin_db", "ber", "log10_ber", "total_power", "bound")
        record |= {name: getattr(row.solution, name) for name in scores}
        record |= {"iterations": sum(row.iterations.values()), "stages": stages(row.iterations)}
    return record
