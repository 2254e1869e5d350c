"""RxMER from cable modems."""

import io

import numpy as np
import pytest

import optload as ol
import samples


def test_docsis():
    channel = ol.read_channel(io.BytesIO(samples.docsis()))
    assert channel.snr_db == pytest.approx([45, -np.inf, 40.25])
    assert channel.frequency_hz[1] == 100e6 + 11 * 25e3
