"""Wrong files of every format."""

import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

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
    "values are complex": lambda: saved(np.save, [1j, 2]),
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
    "--variable": lambda: saved(savemat, {"snr_db": 30, "x": [1, 2]}),
    "nested too deeply": lambda: "[" * 100_000,
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_file_gets_one_line_and_status_2(message, cli, write):
    result = cli("inspect", write(WRONG[message]()))
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert message in result.err
