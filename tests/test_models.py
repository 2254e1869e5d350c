import numpy as np
import pytest

import optload as ol


def test_random_models_are_seeded_and_meet_their_psdnr():
    assert ol.models.rayleigh(64, 25, seed=1).psdnr_db == pytest.approx(25)
    assert (ol.models.rayleigh(64, 25, seed=1).snr == ol.models.rayleigh(64, 25, seed=1).snr).all()
    assert ol.models.lognormal(20000, 25, 6, seed=1).snr_db.std() == pytest.approx(6, rel=0.02)


def test_power_line():
    channel = ol.models.power_line(1024, 40)
    assert round(np.ptp(channel.snr_db), 1) == 55.5
    assert int(np.minimum(np.log2(1 + channel.snr / 2), 15).sum()) == 6473


def test_one_path_only_attenuates():
    channel = ol.models.power_line(3, 0, gains=[1], lengths_m=[100], a1=1e-9, start_hz=0, stop_hz=2e6)
    assert np.diff(np.log(channel.snr)) == pytest.approx(-0.2)


def test_pulse_response():
    assert np.sqrt(ol.models.pulse([1, 0.9], 1, 8).snr[:5]) == pytest.approx([1.9, 1.756, 1.345, 0.733, 0.1], abs=1e-3)
    assert ol.models.pulse([1, 2, 3], 1, 2).snr == pytest.approx([36, 4])
    assert ol.models.pulse([1, 1], 1, 6).snr[3] == 0


def test_mimo():
    assert ol.models.mimo([[0, "2j"], [3, 0]], noise=0.5).snr == pytest.approx([18, 8])
    assert ol.models.mimo([[1, 2], [2, 4]]).snr.tolist() == [pytest.approx(25), 0]
