"""The channels of the standard suite. Any change here makes a new version of the suite.

They are synthetic, with the shape of each kind of link. Their random numbers come from SHA-256, since NumPy does not
promise to keep its streams.
"""

import hashlib

import numpy as np

from optload import models
from optload._values import Floats

Spectrum = tuple[Floats, Floats | None]  # the SNR of each tone in dB, and its frequency in Hz


def rayleigh(draw: int) -> Spectrum:
    """Independent fading about a mean SNR of 42 dB."""
    return 42 + 10 * np.log10(-np.log(_uniform("rayleigh", draw, 64))), None


def power_line(draw: int) -> Spectrum:
    """Eight echoes of random strength and length, from 2 to 27.5 MHz."""
    gains, lengths = _uniform("power line", draw, 16).reshape(2, 8)
    channel = models.power_line(
        256, 52, gains=2 * gains - 1, lengths_m=50 + 250 * lengths, a1=8e-10, start_hz=2e6, stop_hz=27.5e6
    )
    return channel.snr_db, channel.frequency_hz


def optical(draw: int) -> Spectrum:
    """A low-pass link of second order up to 32 GHz, with the ripple of a reflection."""
    cutoff, phase = _uniform("optical", draw, 2)
    hertz = 250e6 * np.arange(1.0, 129)
    roll_off_db = 10 * np.log10(1 + (hertz / (16e9 + 8e9 * cutoff)) ** 4)
    return 30 - roll_off_db + 0.7 * np.sin(2 * np.pi * (hertz / 3.1e9 + phase)), hertz


def dsl(draw: int) -> Spectrum:
    """A loop whose loss grows with the root of the frequency, with a bridged tap and two notched bands."""
    length, tap = _uniform("dsl", draw, 2)
    tones = np.arange(33.0, 289)
    megahertz = 4312.5e-6 * tones
    echo = 1 + 0.6 * np.exp(-2j * np.pi * megahertz / (0.5 + 0.5 * tap))
    snr_db = 72 - (21 + 12 * length) * np.sqrt(megahertz) + 20 * np.log10(np.abs(echo))
    notched = ((tones >= 110) & (tones < 118)) | ((tones >= 220) & (tones < 236))
    return np.where(notched, -np.inf, snr_db), 4312.5 * tones


def cable(draw: int) -> Spectrum:
    """Nearly flat, with 2 dB of tilt, a standing wave and the scatter of a measurement."""
    scatter, place = _uniform("cable", draw, 256) - 0.5, np.arange(256) / 256
    return 41 - 2 * place + 0.4 * np.sin(2 * np.pi * (2.3 + draw) * place) + scatter, 600e6 + 50e3 * np.arange(256)


def _uniform(name: str, draw: int, count: int) -> Floats:
    """Numbers that are uniform between 0 and 1, and depend on nothing but the arguments."""
    hashes = (hashlib.sha256(f"{name} {draw} {index}".encode()).digest() for index in range(count))
    return np.array([(int.from_bytes(each[:4], "big") + 0.5) / 2**32 for each in hashes])
