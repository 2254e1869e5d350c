import subprocess
import sys

import numpy as np
import pytest

import optload as ol
from optload.plots.style import render

PROBLEM = ol.MaxMargin(ol.Channel([600, 1.6, 1.6]), rate=10)


def texts(panel):
    return [text.get_text() for text in panel.texts]


def test_a_notebook_gets_a_picture_without_pyplot():
    program = """
import sys, optload as ol
problem = ol.MaxMargin(ol.Channel([600, 20]), 8)
assert "matplotlib" not in sys.modules
for figure in ol.solve(problem).plot(), ol.compare(problem, "auto").plot():
    assert isinstance(figure, sys.modules["matplotlib.figure"].Figure)
assert figure._repr_png_()[0].startswith(b"\\x89PNG") and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_space_between_bands_is_left_empty():
    channel = ol.Channel([99] * 4, tones=[1, 2, 3, 50])
    bars = ol.solve(ol.MaxMargin(channel, 8)).plot().axes[1].collections[0].get_paths()[0]
    assert [bars.contains_point((tone, 1)) for tone in (2.1, 10, 45, 50.1)] == [True, False, False, True]


def test_coinciding_allocations_can_be_told_apart():
    figure = ol.compare(PROBLEM, {"_same$_{$": [8, 1, 1], "other": [9, 1, 0], "wrong": [1], "best": "auto"}).plot()
    widths = [drawn.get_linewidth() for drawn in figure.axes[1].get_lines()]
    assert len(widths) == 3 and (np.diff(widths) < 0).all()
    assert texts(figure.axes[2]) == [r"_same\$_{\$: the same bits as best", "other: 2 of 3 tones differ, by up to 1"]
    assert len(figure.legends[0].get_texts()) == 3 and b"<svg" in render(figure, ".svg")


def test_an_answers_own_powers_are_drawn():
    figure = ol.score(PROBLEM, [9, 1, 0], power=[0.1, 0, 1]).plot()
    np.testing.assert_allclose(figure.axes[3].get_lines()[0].get_ydata(), [-10, np.nan, 0])


def test_segments_are_marked_with_their_bits_and_needs():
    problem = ol.MaxRate(ol.Channel.from_db([30, 25, 20, 8]), required_snr_db={2: 8, 6: 22}, segments=2)
    snr, bits, _ = ol.solve(problem).plot().axes
    assert texts(bits) == ["6", "2"] and [drawn.get_xdata()[0] for drawn in bits.get_lines()] == [1.5]
    assert snr.get_lines()[1].get_ydata()[1::4] == pytest.approx([22, 22, 8, 8])


@pytest.mark.parametrize(("snr", "entries"), [([0, 0], ["auto"]), ([5], ["auto", [0]]), ([5, 5], [[99, 99]])])
def test_there_is_a_figure_with_next_to_nothing_to_show(snr, entries):
    assert ol.compare(ol.MaxRate(ol.Channel(snr)), entries).plot().axes[0].get_ylabel() == "SNR (dB)"
