"""The simulator."""

import numpy as np
import pytest

import optload as ol


@pytest.mark.parametrize("offset_db", [0, -15])
def test_simulated_ber_agrees_with_the_formula(offset_db):
    channel = ol.Channel.from_db(np.array([5, 9, 13, 15, 20, 25, 33, 3]) + offset_db)
    solution = ol.score(ol.MinBer(channel, 32, mask=1.2), [1, 2, 3, 4, 5, 7, 10, 0])
    measured = ol.simulate(solution, 200_000, seed=1)
    assert measured.low < solution.ber < measured.high < 1.06 * measured.low
    assert measured == ol.simulate(solution, 200_000, seed=1)


def test_the_interval_covers_as_often_as_it_says():
    solution = ol.score(ol.MinBer(ol.Channel([3.0]), 9), [9])  # noise that flips several bits at once
    runs = [ol.simulate(solution, 300, seed=seed) for seed in range(400)]
    assert np.mean([run.low < solution.ber < run.high for run in runs]) > 0.92


def test_no_errors_still_gives_an_upper_limit():
    measured = ol.simulate(ol.solve(ol.MinBer(ol.Channel([1e6]), 2)), 500)
    assert (measured.errors, measured.low, measured.high) == (0, 0, pytest.approx(3.68e-3, rel=0.01))


@pytest.mark.parametrize(("offset_db", "errors"), [(0, 2050), (-15, 271050), (-120, 639059)])
def test_seeded_results_are_as_released(offset_db, errors):
    channel = ol.Channel.from_db(np.array([5, 9, 13, 15, 20, 25, 33, 3]) + offset_db)
    solution = ol.score(ol.MinBer(channel, 32, mask=1.2), [1, 2, 3, 4, 5, 7, 10, 0])
    assert ol.simulate(solution, 40_000, seed=1).errors == errors


@pytest.mark.parametrize("offset_db", [0, -15])
def test_a_mixed_allocation_with_crosses_agrees_with_the_formula(offset_db):
    bits = [2, 3, 5, 5, 6, 7, 9, 11, 13, 15, 0]
    channel = ol.Channel.from_db(np.array([8, 12, 16, 18, 20, 22, 28, 34, 39, 45, 3]) + offset_db)
    solution = ol.score(ol.MinBer(channel, sum(bits), constellation="cross"), bits)
    measured = ol.simulate(solution, 30_000, seed=1)
    assert measured.low < solution.ber < measured.high < 1.04 * measured.low
    assert ol.score(ol.MinBer(channel, sum(bits)), bits).ber > measured.high


@pytest.mark.parametrize("constellation", ["rectangular", "cross"])
@pytest.mark.parametrize("bits", [1, 4, 5, 9])
def test_a_loaded_tone_without_power_gets_half_of_its_bits_wrong(bits, constellation):
    solution = ol.score(ol.MinBer(ol.Channel([100]), bits, constellation=constellation), [bits], power=[0])
    measured = ol.simulate(solution, confidence=0.999)
    assert solution.ber == pytest.approx(0.5, rel=1e-15)
    assert measured.low < 0.5 < measured.high
