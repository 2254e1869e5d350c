"""The BER of rectangular QAM, and the SNR gap."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import optload as ol
import oracle


def test_known_values():
    bits, snr_db = [1, 2, 3, 4, 7, 10, 15], np.array([7, 10, 10, 15, 25, 30, 45])
    known = [7.726748e-4, 7.827011e-4, 2.828716e-2, 4.465400e-3, 3.775096e-3, 1.681953e-2, 1.697187e-2]
    assert ol.qam_ber(bits, 10 ** (snr_db / 10)) == pytest.approx(known, rel=1e-6)


@pytest.mark.parametrize("bits", [1, 2, 3, 6, 9, 14, 15])
def test_formula_and_score_match_arbitrary_precision(bits):
    for snr in np.geomspace(1e-12, 1e12, 37):
        expected = pytest.approx((oracle.log_errors(bits, snr) - math.log(bits)) / math.log(10), rel=1e-12)
        assert ol.qam_log10_ber(bits, snr) == expected
        assert ol.score(ol.MinBer(ol.Channel([snr]), bits), [bits]).log10_ber == expected


def test_dead_and_empty_tones():
    assert ol.qam_ber([15, 0], 0) == pytest.approx([0.5, 0])
    assert round(ol.qam_ber(15, 0, approximate=True), 2) == 0.13


@pytest.mark.parametrize(("bits", "low", "high"), [(11, 0, 0.01), (15, 0.018, 0.02)])
def test_the_approximation_is_within_one_percent_at_11_bits_but_not_at_15(bits, low, high):
    snr = brentq(lambda snr: ol.qam_ber(bits, snr) - 0.05, 1, 1e6)
    assert low < 1 - ol.qam_ber(bits, snr, approximate=True) / 0.05 < high


@pytest.mark.parametrize(("bits", "snr"), [(2.5, 1), (-1, 1), (99, 1), (2, -1), (2, math.nan), ([1, 2], [1, 2, 3])])
def test_bad_arguments(bits, snr):
    with pytest.raises(ol.InputError):
        ol.qam_ber(bits, snr)


def test_the_gap_gives_its_error_rate():
    gap = 10 ** (ol.snr_gap_for(1e-7) / 10)
    assert math.erfc(math.sqrt(1.5 * gap)) == pytest.approx(1e-7)
    assert ol.snr_gap_for(1e-7, coding_gain_db=4) == pytest.approx(ol.snr_gap_for(1e-7) - 4)
