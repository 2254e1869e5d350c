import math

import numpy as np
import pytest

import optload as ol


@pytest.mark.parametrize(
    ("snr", "message"),
    [
        ([1, math.nan], "NaN at index 1"),
        ([1, 2, math.inf], "infinite at index 2"),
        ([1, -3], r"negative \(-3\) at index 1.*from_db"),
        ([1, 2 + 1j], "complex at index 1"),
        ([1e200], "index 0"),
        ([0, 1e-200], "index 1"),
        ([], "empty"),
        ([[1, 2], [3, 4]], "2-D"),
        ([[1], [2, 3]], "equal length"),
        (5, "1-D"),
        (["1"], "real numbers"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked at index 1"),
    ],
)
def test_bad_snr(snr, message):
    with pytest.raises(ol.InputError, match=message):
        ol.Channel(snr)


def test_channel_figures():
    channel = ol.Channel.from_db([20, -math.inf, 10])
    assert channel.snr.tolist() == [100, 0, 10]
    assert channel.psdnr_db == pytest.approx(10 * math.log10(110 / 3))


def test_a_label_called_filled_is_no_masked_array():
    pandas = pytest.importorskip("pandas")
    assert ol.Channel(pandas.Series([10, 20], index=["filled", "empty"])).snr.tolist() == [10, 20]
