import numpy as np
import pytest

import optload as ol

CAPTURES = [ol.Channel.from_db(values) for values in ([30, 20, 10], [32, -np.inf, 11], [37, 20, 21])]


@pytest.mark.parametrize(
    ("how", "first", "last"),
    [("mean", 33, 14), ("min", 30, 10), ("p10", 30.4, 10.2), ("p50", 32, 11), ("p100", 37, 21)],
)
def test_each_way_works_on_db_and_keeps_a_tone_unusable(how, first, last):
    assert ol.Channel.combine(iter(CAPTURES), how).snr_db == pytest.approx([first, -np.inf, last])


@pytest.mark.parametrize(("how", "offsets"), [("mean", [-1, 0.25, 0.75]), ("min", [0, 3]), ("p10", [-0.25, 2.25])])
def test_quarter_db_stays_exact(how, offsets):
    exact = np.arange(256) / 4
    combined = ol.Channel.combine([ol.Channel.from_db(exact + offset) for offset in offsets], how)
    assert combined.snr.tolist() == ol.Channel.from_db(exact).snr.tolist()
    assert np.abs(combined.snr_db - exact).max() <= 1e-14


def test_labels_come_from_any_capture_that_has_them():
    combined = ol.Channel.combine([ol.Channel([1, 2]), ol.Channel([1, 2], tones=[7, 8], frequency_hz=[1, 2])], "min")
    assert (combined.tones.tolist(), combined.frequency_hz.tolist()) == ([7, 8], [1, 2])


@pytest.mark.parametrize(
    "other", [ol.Channel([1]), ol.Channel([1, 2], tones=[1, 2]), ol.Channel([1, 2], frequency_hz=[1e9, 1e9 + 50])]
)
def test_different_grids_are_refused(other):
    with pytest.raises(ol.InputError, match="different grids"):
        ol.Channel.combine([ol.Channel([1, 2], tones=[0, 1], frequency_hz=[1e9, 1e9 + 25]), other], "mean")


@pytest.mark.parametrize(
    ("channels", "how"), [([], "min"), (CAPTURES[0], "min"), ([[1, 2]], "min"), (CAPTURES, "p101"), (CAPTURES, 10)]
)
def test_bad_arguments(channels, how):
    with pytest.raises(ol.InputError, match=r"list of one Channel|choose mean"):
        ol.Channel.combine(channels, how)
