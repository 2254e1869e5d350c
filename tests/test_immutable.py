"""A channel, a problem and a solution cannot change, so nothing that they cache can go stale."""

import copy
import pickle

import numpy as np
import pytest

import optload as ol

COPIES = {
    "itself": lambda value: value,
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    **{f"pickle {n}": lambda value, n=n: pickle.loads(pickle.dumps(value, n)) for n in (2, 4, 5)},
}


def solved():
    channel = ol.Channel([100, 50], tones=[3, 4], frequency_hz=[1, 2])
    solution = ol.solve(ol.MinPower(channel, 4, levels=[2, 4], snr_gap_db={2: 1, 4: 2}, mask=[1, 2]))
    assert solution.tone_margins_db.size == channel.snr_db.size == solution.problem.max_bits.size  # fills the caches
    return solution


@pytest.mark.parametrize("duplicate", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize(
    ("part", "names"),
    [
        (lambda s: s, ["bits", "power", "tone_margins_db"]),
        (lambda s: s.problem, ["mask", "masked_snr", "max_bits", "usable", "required_snr"]),
        (lambda s: s.problem.channel, ["snr", "snr_db", "tones", "frequency_hz"]),
    ],
    ids=["solution", "problem", "channel"],
)
def test_nothing_can_be_changed(duplicate, part, names):
    for target in (duplicate(part(solved())), part(duplicate(solved()))):
        for name in names:
            with pytest.raises(AttributeError, match="cannot assign"):
                setattr(target, name, 0)
            with pytest.raises(ValueError, match="read-only"):
                getattr(target, name)[0] = 0


@pytest.mark.parametrize("duplicate", COPIES.values(), ids=COPIES)
def test_the_gaps_cannot_be_edited(duplicate):
    gaps = duplicate(solved().problem).snr_gap_db
    for edit in (lambda: gaps.__setitem__(2, 9), lambda: gaps.update({2: 9}), lambda: gaps.pop(2), gaps.clear):
        with pytest.raises(TypeError, match="read-only"):
            edit()
    assert gaps == {2: 1, 4: 2}


def test_the_callers_own_values_are_not_shared():
    snr, mask, gaps = np.array([100.0, 50]), np.array([1.0, 2]), {2: 1, 4: 2}
    problem = ol.MaxMargin(ol.Channel(snr), 4, levels=[2, 4], mask=mask, snr_gap_db=gaps)
    snr[0] = mask[0] = gaps[2] = 7
    assert (problem.channel.snr[0], problem.mask[0], problem.snr_gap_db[2]) == (100, 1, 1)
