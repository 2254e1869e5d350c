"""Properties that need no oracle, on the quantised values of real captures, which sit exactly on limits."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optload as ol

DOCSIS = {4: 15, 6: 21, 7: 24, 8: 27, 9: 30.5, 10: 34, 11: 37, 12: 41, 13: 46, 14: 52}
LINKS = [
    {},
    {"levels": range(0, 15, 2), "snr_gap_db": 9.75},
    {"levels": [1, 2, 3, 4, 6, 8, 10], "snr_gap_db": 3},
    {"levels": list(DOCSIS), "snr_gap_db": {bits: db - 10 * math.log10(2**bits - 1) for bits, db in DOCSIS.items()}},
    {"levels": list(DOCSIS), "required_snr_db": DOCSIS},
]
quarter_db = st.integers(0, 240).map(lambda code: code / 4)
captures = st.lists(quarter_db, min_size=1, max_size=12).map(np.array)
links = st.sampled_from(LINKS)


def some_rate(link, tones, seed):
    return int(np.random.default_rng(seed).choice(list(link.get("levels", range(16)))[1:], tones).sum())


@pytest.mark.parametrize("solver", ["auto", "dp", "greedy", "milp"])
@pytest.mark.parametrize("link", LINKS[3:], ids=["gaps", "thresholds"])
def test_a_tone_on_its_threshold_carries_that_level(solver, link):
    on, under = (ol.Channel.from_db(np.array([*DOCSIS.values()]) - short) for short in (0, 1e-9))
    assert ol.solve(ol.MaxRate(on, **link), solver).bits.tolist() == list(DOCSIS)
    assert ol.solve(ol.MaxRate(under, **link), solver).bits.tolist() == [0, *DOCSIS][:-1]
    for db in np.arange(-20, 60, 2.25):
        assert ol.solve(ol.MaxRate(ol.Channel.from_db([db]), margin_db=db), solver).rate == 1


@given(captures, links, st.sampled_from([1, 0.5, 1.78]), st.sampled_from([None, 0.7, 3]), st.integers(0, 99))
def test_the_best_margin_gives_its_rate_back(snr_db, link, mask, budget, seed):
    channel, rate = ol.Channel.from_db(snr_db), some_rate(link, snr_db.size, seed)
    robust = ol.solve(ol.MaxMargin(channel, rate, mask=mask, budget=budget, **link))
    given = {"margin_db": robust.margin_db, "mask": mask, **link}
    assert ol.solve(ol.MaxRate(channel, budget=budget, **given)).rate >= rate
    frugal = ol.solve(ol.MinPower(channel, rate, **given))
    assert frugal.total_power <= robust.total_power * (1 + 1e-11)
    assert (frugal.power <= mask).all()
    assert ol.solve(ol.MaxRate(channel, budget=frugal.total_power, **given)).rate >= rate


@given(captures, links, st.integers(0, 99))
def test_the_least_ber_gives_its_rate_back(snr_db, link, seed):
    channel, rate, levels = (
        ol.Channel.from_db(snr_db),
        some_rate(link, snr_db.size, seed),
        link.get("levels", range(16)),
    )
    ber = max(ol.solve(ol.MinBer(channel, rate, levels=levels)).ber, 1e-300)
    assert ol.solve(ol.MaxRateAtBer(channel, ber, levels=levels)).rate >= rate


@given(captures, links, quarter_db, st.sampled_from([None, 1, 3]), st.randoms())
def test_neither_a_common_shift_nor_the_order_of_tones_changes_the_rate(snr_db, link, shift_db, budget, random):
    def rate(snr_db, margin_db):
        return ol.solve(ol.MaxRate(ol.Channel.from_db(snr_db), margin_db=margin_db, budget=budget, **link)).rate

    assert rate(snr_db + shift_db, shift_db) == rate(snr_db, 0) == rate(random.sample(list(snr_db), snr_db.size), 0)


@pytest.mark.parametrize("solver", ["waterfill", "convex", "chow", "greedy"])
def test_every_solver_takes_a_rate_that_needs_every_tone_at_its_limit(solver):
    channel = ol.Channel.from_db(10 * np.log10([1, 3, 7, 255]) + 25)
    assert ol.solve(ol.MinPower(channel, 14, margin_db=25), solver).bits.tolist() == [1, 2, 3, 8]
    assert ol.solve(ol.MaxRate(channel, margin_db=25), solver).rate == 14


def test_a_loaded_tone_never_has_a_power_of_zero():
    solution = ol.solve(ol.MaxMargin(ol.Channel([1e150, 1e-150]), 16, budget=1e-30))
    assert (solution.power > 0).all() and solution.total_power <= 1e-30
    assert solution.tone_margins_db.min() == pytest.approx(solution.margin_db) == -1800


@pytest.mark.parametrize("solver", ["auto", "milp"])
@pytest.mark.parametrize(("name", "rate"), [("ch193", 92_451), ("ch194", 91_117)])
def test_docsis_captures_under_their_own_thresholds(cli, shared, solver, name, rate):
    flags = ["--profile", "docsis-3.1", "--objective", "rate", "--solver", solver, "--json"]
    assert cli("solve", shared / f"data/docsis/{name}_rxmer.bin", *flags).json["rate"] == rate
