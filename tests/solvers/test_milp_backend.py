"""The MILP's back ends. .ci/run runs these under PuLP 3, under PuLP 4, and with the oldest highspy."""

import itertools

import numpy as np
import pytest

import optload as ol
from optload_solvers.milp.backend import Backend
from optload_solvers.milp.model import CountModel, cheapest

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # PuLP 3's, about the CBC that it bundles


def problems(channel):
    tones, homeplug = len(channel), [1, 2, 3, 4, 6, 8, 10]
    return [
        ol.MaxMargin(channel, 7 * tones),
        ol.MaxMargin(channel, 7 * tones + 1, budget=0.6 * tones, levels=homeplug),
        ol.MinBer(channel, 9 * tones + 1, levels=homeplug),
        ol.MinPower(channel, 5 * tones + 1, levels=[4, 6, 7, 8, 9, 10]),
        ol.MaxRate(channel, budget=0.3 * tones, levels=homeplug),
        ol.MaxRateAtBer(channel, 0.03),
    ]


@pytest.mark.parametrize("backend", ["HiGHS", "CBC"])
@pytest.mark.parametrize(
    ("channel", "tighten"),
    [
        (ol.models.rayleigh(12, 30, seed=2), False),
        (ol.models.rayleigh(64, 30, seed=2), True),
        (ol.Channel.from_db(np.random.default_rng(0).uniform(37.5, 38.5, 64)), True),
    ],
    ids=["direct", "rayleigh", "near flat"],
)
def test_each_back_end_proves_the_optimum(backend, channel, tighten):
    for problem in problems(channel):
        solution = ol.solve(problem, "milp", backend=backend, tighten=tighten)
        assert solution.status == "optimal"
        assert solution.objective == pytest.approx(ol.solve(problem).objective, rel=1e-9)


@pytest.mark.parametrize("backend", ["HiGHS", "CBC"])
def test_the_count_model_equals_brute_force(backend):
    """With no first allocation to fall back on. The presolve of HiGHS 1.8 fails here."""
    rng, levels = np.random.default_rng(0), np.array([0, 4, 6, 7, 8])
    choices = np.array(list(itertools.product(range(5), repeat=2)))
    for _ in range(100):
        costs, rate = rng.choice([0, 1, 2.5, 7, np.inf], (2, 5)), int(rng.integers(1, 17))
        costs[:, 0] = 0
        least = costs[np.arange(2), choices].sum(axis=1)[levels[choices].sum(axis=1) == rate].min(initial=np.inf)
        bits = cheapest(Backend(backend), levels, rate, costs)
        assert least == (np.inf if bits is None else costs[np.arange(2), np.searchsorted(levels, bits)].sum())


def test_pulp_3s_name_for_cbc_works_under_either_pulp():
    assert ol.solve(ol.MaxMargin(ol.Channel([600, 1.6, 1.6]), 10), "milp", backend="PULP_CBC_CMD").rate == 10


@pytest.mark.parametrize("solver", ["milp", "convex"])
def test_a_missing_back_end_is_named(solver):
    with pytest.raises(ol.SolverError, match=r"no back end 'GUROBI'.*install"):
        ol.get_solver(solver, backend="GUROBI")


class BetweenCorners(Backend):
    """Answers its first model with half of each level on each tone."""

    def solves(self, model, **options):
        solved = super().solves(model, **options)
        if self.runs == 1:
            for variable in model._x:
                variable.varValue = 0.5
        return solved


def test_a_tied_optimum_between_corners_is_moved_to_a_corner():
    backend, costs = BetweenCorners("HiGHS"), np.array([[0.0, 1], [1, 2]])
    assert sorted(cheapest(backend, np.array([0, 3]), 3, costs)) == [0, 3]
    assert backend.runs == 2


def test_fractions_from_an_integer_model_are_refused():
    model = CountModel(np.array([0, 3]), 3, np.ones((2, 2), bool), np.eye(2), whole=True)
    model.lp.setObjective(model.total(np.eye(2)))
    with pytest.raises(ol.SolverError, match="fractions"):
        BetweenCorners("HiGHS").optimum(model)
