"""Unlabelled numbers that are not SNR in dB, and noisy ones that are."""

import numpy as np
import pytest

import optload as ol
from samples import saved, stream

STEPS = np.arange(64)
SLOPE_DB = np.linspace(14, 4, 256) + np.random.default_rng(0).normal(0, 0.5, 256)


def read(values, **options):
    return ol.read_channel(stream(saved(np.save, values)), **options).snr_db


@pytest.mark.parametrize(
    ("values", "unit"),
    [(10 ** (SLOPE_DB / 10), "linear"), (100 * 10 ** (-(2 * SLOPE_DB + 5) / 20), "evm-percent"), (-SLOPE_DB, "evm-db")],
)
def test_unlabelled_ratios_and_evm(values, unit):
    with pytest.raises(ol.InputError, match=f"--unit {unit}"):
        read(values)
    assert read(values, unit=unit) == pytest.approx(2 * SLOPE_DB + 5 if unit == "evm-percent" else SLOPE_DB)


@pytest.mark.parametrize(
    "taps",
    [
        [1, 3, 12, 48, 96, 71, 30, -14, -22, -9, 4, 6, 2, -1, 0, 1],
        40 * np.exp(-STEPS / 7) * np.cos(STEPS / 2),
        -40 * np.exp(-STEPS / 7) * np.cos(STEPS / 2),
        6 * STEPS * np.exp(-STEPS / 4),
    ],
    ids=["whole numbers", "ringing", "inverted", "one sign"],
)
def test_runs_of_large_taps(taps):
    with pytest.raises(ol.InputError, match="--unit impulse"):
        read(taps)
    assert read(taps, unit="impulse", reference_snr_db=0) == pytest.approx(20 * np.log10(abs(np.fft.fft(taps))))


def test_a_waveform():
    with pytest.raises(ol.InputError, match="waveform"):
        read(np.random.default_rng(0).normal(size=4000))


@pytest.mark.parametrize("tones", [32, 64, 256, 2048])
@pytest.mark.parametrize(("first", "last"), [(40, 5), (20, 3), (30, -10), (25, 0), (5, -25)])
def test_measured_slopes_in_db_are_read(tones, first, last):
    for seed in range(5):
        snr_db = np.linspace(first, last, tones) + np.random.default_rng(seed).normal(0, 0.7, tones)
        assert read(snr_db) == pytest.approx(snr_db)
