"""Which solvers a comparison runs, and what it calls each."""

from collections.abc import Iterable, Mapping

from optload.errors import InputError
from optload.problems.goal import BER, MARGIN, POWER, RATE
from optload.problems.problem import Problem
from optload.solving.registry import entries_named, option_defaults
from optload.solving.solve import check_solver
from optload.solving.solver import Solver


def default_solvers(problem: Problem) -> list[str]:
    if problem.cost == "own" or problem.step is None or not isinstance(problem.snr_gap_db, float):
        return ["greedy", "dp", "milp"]
    if problem.budget or problem._goal is POWER:
        return ["greedy", "waterfill", "chow", "milp", "convex"]
    return {
        MARGIN: ["greedy", "kkt", "milp", "convex"],
        BER: ["greedy", "kkt", "dp", "milp"],
        RATE: ["greedy", "dp", "milp"],
    }[problem._goal]


def by_label(solvers: Iterable[str | Solver] | Mapping[str, str | Solver]) -> dict[str, str | Solver]:
    if isinstance(solvers, str) or not isinstance(solvers, Iterable):
        solvers = [solvers]
    given = list(solvers.values() if isinstance(solvers, Mapping) else solvers)
    if not given:
        raise InputError("there is no solver to compare; name at least one")
    for solver in given:
        if not isinstance(solver, str):
            check_solver(solver)
        else:
            entries_named(solver)  # a typing error stops the comparison, where a broken solver only loses its row
    if isinstance(solvers, Mapping):
        return dict(solvers)
    names = [solver if isinstance(solver, str) else solver.name for solver in given]
    labelled: dict[str, str | Solver] = {}
    for name, solver in zip(names, given, strict=True):
        label = name + _changed_options(solver) if names.count(name) > 1 else name
        labelled[f"{label} #{len(labelled) + 1}" if label in labelled else label] = solver
    return labelled


def _changed_options(solver: str | Solver) -> str:
    defaults = {} if isinstance(solver, str) else option_defaults(type(solver))
    values = {option: getattr(solver, option, default) for option, default in defaults.items()}
    changed = [f"{option}={value}" for option, value in values.items() if value != defaults[option]]
    return f":{','.join(changed)}" if changed else ""
