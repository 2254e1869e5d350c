import ast
from pathlib import Path

import pulp
import pytest

import optload as ol
import optload_solvers


@pytest.mark.parametrize("tones", [1024, 4096])
def test_it_proves_the_optimum_on_large_channels(tones):
    problem = ol.MaxMargin(ol.models.rayleigh(tones, 30, seed=1), 7 * tones)
    solution = ol.solve(problem, "milp")
    assert solution.status == "optimal"
    assert solution.margin_db == pytest.approx(ol.solve(problem, "greedy").margin_db, abs=1e-9)


def problems(tones):
    channel = ol.models.rayleigh(tones, 30, seed=2)
    return [
        ol.MaxMargin(channel, 7 * tones),
        ol.MaxMargin(channel, 7 * tones, budget=0.6 * tones),
        ol.MinBer(channel, 9 * tones + 1, levels=[1, 2, 3, 4, 6, 8, 10]),
        ol.MinPower(channel, 5 * tones + 1, levels=[4, 6, 7, 8, 9, 10]),
        ol.MaxRate(channel, budget=0.3 * tones),
        ol.MaxRateAtBer(channel, 0.03),
    ]


@pytest.mark.parametrize("problem", problems(300), ids=lambda problem: type(problem).__name__)
def test_it_agrees_with_dp_beyond_brute_force(problem):
    assert ol.solve(problem, "milp").objective == pytest.approx(ol.solve(problem, "dp").objective, rel=1e-9)


@pytest.mark.parametrize("problem", problems(300), ids=lambda problem: type(problem).__name__)
@pytest.mark.parametrize("tighten", [True, False])
def test_at_its_time_limit_it_returns_an_allocation_and_a_true_bound(problem, tighten):
    solution, best = ol.solve(problem, "milp", time_limit=1e-6, tighten=tighten), ol.solve(problem)
    assert solution.status == "time_limit"
    assert min(solution.bound, solution.objective) <= best.objective <= max(solution.bound, solution.objective)


def test_a_direct_model_that_the_back_end_stops_is_not_called_optimal():
    problem = problems(2048)[0]
    solution, best = ol.solve(problem, "milp", time_limit=1.5, tighten=False), ol.solve(problem).margin_db
    assert solution.margin_db <= best <= solution.bound
    assert solution.status == "time_limit" or solution.margin_db == pytest.approx(best)


def test_it_imports_no_other_solver():
    folder = Path(optload_solvers.__file__).parent
    trees = [ast.parse(path.read_text()) for path in (folder / "milp.py", *folder.glob("_milp*.py"))]
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    siblings = {module for module in modules if module.startswith("optload_solvers")}
    assert siblings and all(module.startswith("optload_solvers._milp") for module in siblings)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_another_back_end():
    if "PULP_CBC_CMD" not in pulp.listSolvers(onlyAvailable=True):
        pytest.skip("this PuLP bundles no CBC")
    for problem in problems(12):
        assert ol.solve(problem, "milp", backend="PULP_CBC_CMD").objective == pytest.approx(ol.solve(problem).objective)


@pytest.mark.parametrize("solver", ["milp", "convex"])
def test_a_missing_back_end_is_named(solver):
    with pytest.raises(ol.SolverError, match=r"no back end 'GUROBI'.*install"):
        ol.get_solver(solver, backend="GUROBI")
