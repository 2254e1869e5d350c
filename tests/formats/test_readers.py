"""Wrong and damaged files of every format."""

import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import optload as ol
import samples
from samples import BROADCOM, EVERY_FORMAT, FRITZ_RECORD, saved


def zip_bomb():
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.npy", "w") as file,
    ):
        for _ in range(257):
            file.write(bytes(1 << 20))
    return stream.getvalue()


WRONG = {
    "empty": lambda: b" \n",
    "no SNR table": lambda: samples.broadcom_table("Bit Allocation", [0, 2]),
    "truncated after 1000": lambda: samples.broadcom_table("SNR", ["20.0000"] * 1000),
    "damaged at tone 4": lambda: BROADCOM.replace("35.0000", "35.0#00"),
    "modulation profile": lambda: samples.docsis(kind=10),
    "2 of 3 subcarriers": lambda: samples.docsis()[:-1],
    "complex": lambda: saved(np.save, [1j, 2]),
    "MATLAB 7.3": lambda: b"MATLAB 7.3 MAT-file" + bytes(600),
    "pickled": lambda: saved(np.save, np.array([{}, 1])),
    "pickle": lambda: pickle.dumps([1.0]),
    "truncated": lambda: EVERY_FORMAT["xlsx"][:-40],
    "no measured SNR": lambda: samples.docsis(bytes([255, 255])),
    "binary": lambda: bytes(range(256)),
    "how its 4 ports pair": lambda: samples.touchstone(4),
    "--reference-snr-db": lambda: samples.touchstone(2),
    "limit of 256 MiB": zip_bomb,
    "limit of 64 MiB": lambda: bytes(65 << 20),
    "more values than the limit": lambda: EVERY_FORMAT["npy"].replace(b"(9,), }" + b" " * 9, b"(9000000000,), }"),
    "limit of 5,000,000": lambda: json.dumps({"port": [FRITZ_RECORD | {"TONES_PER_SNR_VALUE": 1e12}]}),
    "of 5,000,000; save": lambda: b"30.5," * 5_100_000,
    "truncated after 992": lambda: samples.broadcom_table("SNR", ["20.0000"] * 992) + "Connection closed.",
    "DS: line is truncated": lambda: BROADCOM.replace("DS: (3,7)", "DS: (3,4) (5,"),
    "--unit linear": lambda: saved(savemat, {"snr": [30, 10], "unit": "linear"}),
    "speaks of linear": lambda: json.dumps({"meta": {"unit": "linear"}, "snr": [30, 10]}),
    "--variable": lambda: saved(savemat, {"snr_db": 30, "H": [1, 2]}),
    "nested too deeply": lambda: "[" * 100_000,
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_file_gets_one_line_and_status_2(message, cli, write):
    result = cli("inspect", write(WRONG[message]()))
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert message in result.err


@pytest.mark.parametrize("name", EVERY_FORMAT)
@settings(max_examples=150)
@given(st.data())
def test_cut_and_corrupted_files_end_in_a_result_or_an_input_error(name, data):
    content = bytearray(EVERY_FORMAT[name])
    junk = st.binary(max_size=2) | st.sampled_from(
        [b",", b";", b"\n", b'"', b"-", b"9" * 30, b"e999", b"[", b" ", b"#"]
    )
    for position, removed, inserted in data.draw(
        st.lists(st.tuples(st.integers(0, len(content)), st.integers(0, 2), junk), max_size=4)
    ):
        content[position : position + removed] = inserted
    end = data.draw(st.none() | st.integers(0, len(content)))
    try:
        channel = ol.read_channel(io.BytesIO(content[:end]))
    except ol.InputError as error:
        assert "\n" not in str(error)
    else:
        assert channel.snr.any()
