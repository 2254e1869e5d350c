"""Touchstone files."""

import io
import sys

import numpy as np
import pytest

import optload as ol
import samples
from samples import snr_db


@pytest.mark.parametrize(("ports", "port"), [(2, None), (4, "1,3:2,4"), (4, "3:4")])
def test_touchstone(ports, port):
    grid = {"reference_snr_db": 70, "tones": 5, "spacing": "750MHz"}
    assert snr_db(samples.touchstone(ports), port=port, **grid) == [-np.inf, -np.inf, 40, 25, 10]


@pytest.mark.parametrize(
    ("line", "first_hz", "expected"),
    [
        ("#", 1e9, [50, 30, 10]),
        ("# MHz", 1e6, [50, 30, 10]),
        ("#khz ri ! a comment", 1e3, [50, 30, 10]),
        ("# S MA", 1e9, [50, 30, 10]),
        ("# R 75 DB Hz S", 1, [70.1, 70.01, 70.001]),
    ],
)
def test_touchstone_options_have_defaults_and_any_order(line, first_hz, expected):
    content = samples.touchstone(2).replace("# GHz S MA R 50", line).replace("\n", "\r\n")
    channel = ol.read_channel(io.BytesIO(content.encode()), reference_snr_db=70)
    assert channel.snr_db == pytest.approx(expected)
    assert channel.frequency_hz[0] == first_hz


@pytest.mark.parametrize("comment", ["#", "# dB"])
def test_a_short_option_line_may_head_a_table(comment):
    assert snr_db(f"{comment}\n30\n20\n") == [30, 20]


def test_touchstone_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io", None)
    with pytest.raises(ol.InputError, match=r"pip install 'optload\[rf\]'"):
        snr_db(samples.touchstone(2))
