"""A short run of experiments/differential.py, and larger and more extreme channels than it draws."""

import math
import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import optload as ol

pytestmark = pytest.mark.xdist_group("numba")  # in one process, so that the kernels compile once

DIFFERENTIAL = runpy.run_path(Path(__file__).parents[2] / "experiments/differential.py")
HOMEPLUG = [0, 1, 2, 3, 4, 6, 8, 10]
LINKS = [
    {"levels": HOMEPLUG},
    {"required_snr_db": DIFFERENTIAL["DOCSIS_DB"]},
    {"required_snr_db": DIFFERENTIAL["BER_TABLE"]},
]


def test_the_fast_paths_equal_a_plain_programme():
    assert len(DIFFERENTIAL["run"](1200, seed=1)) == 6


def test_the_plain_programme_can_tell_a_difference(monkeypatch):
    solve = ol.solve
    monkeypatch.setattr(
        ol, "solve", lambda problem, solver: solve(problem, lambda _: ol.Proposal([9, 1, 0], "optimal"))
    )
    assert len(list(DIFFERENTIAL["differences"](ol.MaxMargin(ol.Channel([600, 1.6, 1.6]), 10)))) == 2


@pytest.mark.parametrize("link", [{}, *LINKS])
def test_snr_over_the_whole_range(link):
    rng = np.random.default_rng(0)
    for _ in range(12):
        channel = ol.Channel(10.0 ** rng.choice([-150, -149, 0, 149, 150, *rng.uniform(-150, 150, 3)], 5))
        rate, budget = int(rng.choice([4, 6, 8, 10], 5).sum()), rng.choice([1e-30, 1, 1e30])
        for problem in (
            ol.MaxMargin(channel, rate, **link),
            ol.MaxMargin(channel, rate, mask=budget / 2 if budget > 1e-9 else budget, budget=budget, **link),
            ol.MinPower(channel, rate, mask=math.inf, **link),
            ol.MaxRate(channel, mask=math.inf, budget=budget, **link),
            ol.MinBer(channel, rate, levels=HOMEPLUG),
        ):
            assert not list(DIFFERENTIAL["differences"](problem)), problem


@pytest.mark.parametrize("levels", [range(16), HOMEPLUG, [4, 6, 7, 8, 9, 10]])
@pytest.mark.parametrize("mean_db", [5, 28, 45, 90])
@pytest.mark.parametrize("quantised", [False, True])
def test_holding_blocks_of_tones_loses_nothing_against_the_whole_table(levels, mean_db, quantised):
    snr_db = ol.models.rayleigh(2000, mean_db, seed=mean_db).snr_db
    channel = ol.Channel.from_db(np.round(4 * snr_db) / 4 if quantised else snr_db)
    least = [ol.MinBer(channel, rate, levels=levels) for rate in (41, 7001, 14_001, 19_996)]
    for problem in (*least, *(ol.MaxRateAtBer(channel, ber, levels=levels) for ber in (0.2, 1e-3, 1e-9))):
        fast, whole = ol.solve(problem, "threshold"), ol.solve(problem, "dp")
        assert (fast.rate, fast.log10_ber) == (whole.rate, pytest.approx(whole.log10_ber, rel=1e-12))


@pytest.mark.parametrize("solver", ["threshold", "dp"])
def test_a_budget_that_many_equal_tones_meet_exactly(solver):
    problem = ol.MaxRate(ol.Channel(np.full(200_000, 30.0)), levels=[2, 3], budget=19_999.9)
    assert ol.solve(problem, solver).rate == 399_998


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("snr", [ol.models.rayleigh(20_000, 32, seed=0).snr, np.full(20_000, 1000.0)])
def test_margin_and_power_need_under_200_bytes_a_tone(link, snr):
    for kind, limits in [(ol.MaxMargin, {}), (ol.MaxMargin, {"budget": 15_000}), (ol.MinPower, {})]:
        tracemalloc.start()
        ol.solve(kind(ol.Channel(snr), 140_001, **limits, **link))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 200 * snr.size
