"""Each format beyond delimited text, from its content alone."""

import io
import json
import pickle
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import optload as ol
import samples
from samples import BROADCOM, EVERY_FORMAT, FRITZ_RECORD, SNR_DB, saved


def snr_db(content, **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return ol.read_channel(stream, **options).snr_db.round(6).tolist()


ARRAYS = {
    **{name: EVERY_FORMAT[name] for name in ("json", "npy", "npz", "mat", "mat-compressed", "xlsx")},
    "json list": json.dumps(SNR_DB),
    "json records": json.dumps([{"tone": i, "snr": snr, "band": "D1"} for i, snr in enumerate(SNR_DB)]),
    "json from pandas": json.dumps({"snr": dict(enumerate(SNR_DB))}),
    "json pairs": json.dumps(list(enumerate(SNR_DB))),
    "linear variable": saved(savemat, {"snr_lin": 10 ** (np.array(SNR_DB) / 10), "gain": np.ones(9)}),
    "big-endian rows": saved(np.save, np.array([range(9), SNR_DB], ">f4")),
    "structured": saved(np.save, np.array(list(enumerate(SNR_DB)), [("tone", "i4"), ("snr", "f8")])),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_arrays(name):
    assert snr_db(ARRAYS[name]) == SNR_DB


def test_a_variable_is_chosen_by_name():
    content = saved(np.savez, a=[1, 2], b=[3, 4])
    with pytest.raises(ol.InputError, match=r"--variable.*'a', 'b'"):
        snr_db(content)
    assert snr_db(content, variable="b") == [3, 4]


def test_broadcom_directions_and_default_rate(cli, write, tmp_path):
    off = -np.inf
    assert snr_db(BROADCOM) == [off, off, off, 30, 35, off, 41.5, 10]
    assert snr_db(BROADCOM, direction="up") == [off, 20, 25, off, off, off, off, off]
    assert cli("solve", write(BROADCOM), "--json", "--plot", tmp_path / "a.svg").json["rate"] == 4 + 5 + 7
    assert "own table" in (tmp_path / "a.svg").read_text()
    assert cli("solve", write(BROADCOM), "--direction", "up", "--json").json["rate"] == 2 + 3


def test_profile_30a_has_wider_tones_and_faster_symbols(cli, write):
    path = write("VDSL2 Profile:   Profile 30a\r\n" + BROADCOM)
    assert ol.read_channel(path).frequency_hz[1] == 8625
    assert cli("solve", path, "--profile", "vdsl2", "--json").json["gross_mbps"] == pytest.approx(16 * 8000e-6)


@pytest.mark.parametrize("document", [{"port": [FRITZ_RECORD]}, {"data": {"ports": [{"us": FRITZ_RECORD}]}}])
def test_fritzbox(document, cli, write):
    assert snr_db(json.dumps(document))[3:] == [-np.inf, 30.5, 30.5, 40, 40]
    assert snr_db(json.dumps(document), direction="up")[1:5] == [-np.inf, 20, 20, -np.inf]
    assert cli("inspect", write(json.dumps(document)), "--json").json["modem_rate"] == 26


def test_docsis():
    channel = ol.read_channel(io.BytesIO(samples.docsis()))
    assert channel.snr_db == pytest.approx([45, -np.inf, 40.25])
    assert channel.frequency_hz[1] == 100e6 + 11 * 25e3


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
