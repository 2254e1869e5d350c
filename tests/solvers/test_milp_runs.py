"""The MILP for MaxRate in groups and segments, against a brute force written from their definitions."""

import itertools

import numpy as np
import pytest

import optload as ol
from cases import EVEN, UNEVEN
from optload.problems.profiles import PROFILES
from optload_solvers.milp.backend import Backend, OutOfTime
from oracle import Table

DOCSIS = {"required_snr_db": PROFILES["docsis-3.1"].required_snr_db, "margin_db": 1.5}


def highest_rate(snr, levels, mask, gaps, group, segments):
    table = Table(snr, levels, mask, gaps)
    tones = np.flatnonzero((table.snr > 0) & (table.mask > 0))
    changes = np.diff(table.bits[:, tones]) != 0
    same_group = np.diff(tones // (group or 1)) == 0
    fits = (table.mask_share <= 1) & ~(changes & same_group).any(axis=1) & (changes.sum(axis=1) < (segments or 99))
    return table.rate[fits].max()


def small_cases(count):
    """With dead tones, notches, masks, and gaps that can bar a level below an allowed one."""
    rng = np.random.default_rng(0)
    for case in range(count):
        levels = [EVEN[2], UNEVEN[2], UNEVEN[3], (0, 1, 2)][case % 4]
        tones = rng.integers(1, 7 if len(levels) > 4 else 8)
        snr = 10 ** rng.uniform(0, 0.4 * levels[-1] + 1, tones) * (rng.random(tones) > 0.15)
        mask = rng.choice([1, 1, 1, 0.3, 2, 0], tones)
        snr[0], mask[0] = snr[0] or 5, mask[0] or 1
        gaps = {level: rng.uniform(0, 14 * (case % 3 > 0)) for level in levels[1:]}
        group, segments = [*itertools.product([None, None, 2, 3], [1, 2, 3, 4]), (2, None), (9, None)][rng.integers(18)]
        limits = {"levels": levels, "mask": mask, "snr_gap_db": gaps, "group": group, "segments": segments}
        yield ol.MaxRate(ol.Channel(snr), **limits), highest_rate(snr, levels, mask, gaps, group, segments)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # PuLP 3's, about the CBC that it bundles
@pytest.mark.parametrize(("options", "count"), [({}, 300), ({"tighten": False}, 100), ({"backend": "CBC"}, 40)])
def test_it_equals_brute_force(options, count):
    for problem, best in small_cases(count):
        solution = ol.solve(problem, "milp", **options)
        assert (solution.status, solution.rate) == ("optimal", best), problem
        stopped = ol.solve(problem, "milp", time_limit=1e-6, **options)
        assert stopped.rate <= best <= stopped.bound
        assert (stopped.rate > 0) == (best > 0)


def noisy_slope(tones, **limits):
    snr_db = np.linspace(48, 25, tones) + np.random.default_rng(0).normal(0, 2, tones)
    return ol.MaxRate(ol.Channel.from_db(snr_db), **DOCSIS, **limits)


@pytest.mark.parametrize(("group", "segments"), [(None, 3), (None, 9), (4, 6), (7, None)])
def test_it_agrees_with_dp_beyond_brute_force(group, segments):
    problem = noisy_slope(200, group=group, segments=segments)
    best, solution = ol.solve(problem, "dp").rate, ol.solve(problem, "milp")
    assert (solution.status, solution.rate) == ("optimal", best)
    stopped = ol.solve(problem, "milp", time_limit=1e-6)
    assert stopped.status == "time_limit"
    assert 0.95 * best <= stopped.rate <= best <= stopped.bound


def test_a_stopped_back_end_hands_over_its_allocation_and_its_bound(monkeypatch):
    problem = noisy_slope(200, group=2, segments=6)
    best, at_once = ol.solve(problem, "dp").rate, ol.solve(problem, "milp", time_limit=1e-6)
    assert at_once.rate < best < at_once.bound - 2
    optimum = Backend.optimum

    def stopped(backend, model):
        raise OutOfTime(optimum(backend, model), -best - 2.5)

    monkeypatch.setattr(Backend, "optimum", stopped)
    solution = ol.solve(problem, "milp")
    assert (solution.status, solution.rate, solution.bound) == ("time_limit", best, best + 2)


@pytest.mark.parametrize(
    ("how", "limits", "rate"),
    [
        ("mean", {"segments": 6}, 86_514),
        ("mean", {"group": 16}, 89_136),
        ("p10", {"group": 16, "segments": 6}, 84_112),
        ("min", {"segments": 16}, 83_991),
    ],
)
def test_it_proves_the_rates_of_real_captures(how, limits, rate, shared):
    captures = [ol.read_channel(path) for path in sorted(shared.glob("data/docsis/series/*.bin"))]
    solution = ol.solve(ol.MaxRate(ol.Channel.combine(captures, how), **DOCSIS, **limits), "milp")
    assert (solution.status, solution.rate) == ("optimal", rate)
