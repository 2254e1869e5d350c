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


def test_upstream():
    channel = ol.read_channel(io.BytesIO(samples.case("docsis_upstream.bin")))
    assert (channel.tones[0], channel.frequency_hz[0]) == (148, 47.4e6)
    assert channel.snr_db == pytest.approx([40, 41, -np.inf, 37.5])


def test_the_older_layout_is_refused_by_name():
    with pytest.raises(ol.InputError, match="older PNM"):
        samples.snr_db(samples.docsis().replace(b"PNN", b"PNM"))
