"""Several files as one channel."""

import io

import numpy as np
import pytest

import optload as ol
from optload.formats.capture import ReadOptions
from optload.formats.read import read_capture
from samples import BROADCOM


def test_files_are_combined_and_then_tones_excluded(write):
    paths = [write("30\n20\n10\n", "a"), write("[32, 22, 14]", "b")]
    assert ol.read_channel(paths, combine="mean", exclude=1).snr_db == pytest.approx([31, -np.inf, 12])
    assert ol.read_channel(paths[0], combine="p10").snr_db == pytest.approx([30, 20, 10])


@pytest.mark.parametrize(
    ("texts", "how", "message"),
    [
        (["30\n20", "30\n20"], None, "--combine"),
        (["30\n20", "30\n20", "30"], "min", "file2: .*different grids"),
        (["30\nNaN", "NaN\n20"], "min", "no tone is usable"),
        (["30\n20"], "median", "choose mean"),
        ([], "min", "empty"),
    ],
)
def test_what_cannot_be_combined(texts, how, message, write):
    with pytest.raises(ol.InputError, match=message):
        ol.read_channel([write(text, f"file{index}") for index, text in enumerate(texts)], combine=how)


@pytest.mark.parametrize("values", [[30, 20.5], np.array([30, 20.5])])
def test_an_array_is_no_file(values):
    with pytest.raises(ol.InputError, match=r"Channel\(snr\)"):
        ol.read_channel(values)


@pytest.mark.parametrize(("bits", "rate"), [("7", 16), ("8", None)])
def test_the_modems_bit_table_is_kept_only_if_all_captures_agree(bits, rate):
    sources = [io.StringIO(BROADCOM), io.StringIO(BROADCOM.replace("6\t\t7", f"6\t\t{bits}"))]
    assert read_capture(sources, ReadOptions(combine="min")).modem_rate == rate
