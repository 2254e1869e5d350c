"""Thresholds for a BER on each tone."""

import math

import numpy as np
import pytest

import optload as ol
import oracle


@pytest.mark.parametrize(
    ("ber", "known"),
    [
        (3.8e-3, [5.518, 8.528, 13.096, 15.193, 19.172, 21.122, 24.992, 26.913, 30.767, 32.688]),
        (1e-4, [8.398, 11.409, 16.071, 18.225, 22.287, 24.301, 28.246, 30.232, 34.155, 36.140]),
    ],
)
def test_known_thresholds(ber, known):
    assert ol.required_snr_db(ber, range(11)) == pytest.approx(dict(enumerate(known, 1)), abs=5e-4)


def test_the_gaps_of_jkperin_optical_comm():
    theirs = {1: 6.36457532, 2: 4.24305021, 3: 5.30933147, 4: 4.06393391, 6: 3.90784829}
    ours = {bits: 10 ** (db / 10) / (2**bits - 1) for bits, db in ol.required_snr_db(1.8e-4, theirs).items()}
    assert ours == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize("ber", [1e-300, 1e-7, 3.8e-3, 0.2])
def test_thresholds_are_rounded_up_by_very_little(ber):
    for bits, db in ol.required_snr_db(ber, [1, 3, 4, 9]).items():
        at, below = (oracle.log_errors(bits, 10 ** (value / 10)) for value in (db, db - 1e-12))
        assert at <= math.log(bits * ber) < below


@pytest.mark.parametrize("constellation", ["rectangular", "cross"])
def test_a_tone_on_its_threshold_meets_the_ber(constellation):
    for ber in [*np.geomspace(1e-300, 1e-12, 20), *np.geomspace(1e-12, 0.49, 60), math.nextafter(0.5, 0)]:
        table = ol.required_snr_db(ber, constellation=constellation)
        snr = 10 ** (np.array(list(table.values())) / 10)
        assert (ol.qam_ber(list(table), snr, constellation=constellation) <= ber).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0.5,), "no threshold"),
        ((0,), "above 0"),
        ((1e-310,), "at least 1e-300"),
        ((math.nan,), "finite"),
        (("1e-3",), "a number"),
        ((1e-3, [0]), "above 0"),
        ((1e-3, [64]), "at most 32"),
        ((1e-3, [5], "cros"), "did you mean 'cross'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ol.InputError, match=message):
        ol.required_snr_db(*arguments)
