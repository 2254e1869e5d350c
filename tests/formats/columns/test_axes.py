"""Tones that repeat."""

import json

import pytest

import optload as ol
from samples import case, facts, snr_db, stream


def test_repeated_runs():
    with pytest.raises(ol.InputError, match=r"repeat.*--combine"):
        snr_db(case("repeated_tones.csv"))
    assert facts(case("repeated_tones.csv"), combine="mean") == (4, 4, 20.75, None)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("tone,snr\n1,30\n1,32\n2,20\n2,22\n3,10\n3,12", {}),
        ("index,tone,snr\n0,1,30\n1,2,20\n2,3,10\n3,3,12\n4,2,22\n5,1,32", {}),
        ("index,f,snr\n0,1,30\n1,2,20\n2,3,10\n3,1,32\n4,2,22\n5,3,12", {}),
        ("1 30\n2 20\n3 10\n1 32\n2 22\n3 12", {"column": 2}),
        (json.dumps({"k": [1, 2, 3] * 2, "snr": [30, 20, 10, 32, 22, 12]}), {}),
    ],
)
def test_any_order_and_any_axis(text, options):
    with pytest.raises(ol.InputError, match=r"repeat.*--combine"):
        snr_db(text, **options)
    assert snr_db(text, combine="mean", **options) == [31, 21, 11]


def test_runs_of_several_files_weigh_alike():
    sources = [stream("tone,snr\n1,30\n2,20\n1,30\n2,20"), stream("tone,snr\n1,36\n2,23")]
    assert ol.read_channel(sources, combine="mean").snr_db == pytest.approx([32, 21])


@pytest.mark.parametrize("text", ["tone,f,snr\n0,1,30\n1,2,20\n0,8,10", "MHz,snr\n1.0,30\n1.0,20\n1.1,10"])
def test_bands_that_start_again_and_rounded_frequencies_are_no_repeats(text):
    assert snr_db(text) == [30, 20, 10]


@pytest.mark.parametrize(
    ("text", "message"), [("tone,snr\n1,30\n2,20\n1,32", "some 1 and some 2"), ("tone,snr\n1,30\n2,20\n,25", "total")]
)
def test_refusals(text, message):
    with pytest.raises(ol.InputError, match=message):
        snr_db(text, combine="mean")


@pytest.mark.parametrize(
    "text",
    [
        "tone,snr_run1,snr_run2,bits\n1,30,32,8\n2,20,22,4\n3,10,12,1",
        "1 30 32\n2 20 22\n3 10 12",
        json.dumps({"snr_runs": [[30, 20, 10], [32, 22, 12]]}),
    ],
)
def test_captures_side_by_side(text):
    with pytest.raises(ol.InputError, match="--column all --combine mean"):
        snr_db(text, combine="mean")
    with pytest.raises(ol.InputError, match="pass --combine"):
        snr_db(text, column="all")
    assert snr_db(text, column="all", combine="mean") == [31, 21, 11]
