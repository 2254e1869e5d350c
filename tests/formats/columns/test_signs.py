"""What speaks against reading numbers as SNR in dB, and what does not."""

import json

import numpy as np
import pytest

import optload as ol
from samples import case, facts, snr_db

PAIR = "30\n20\n"
RAYLEIGH = np.random.default_rng(0).exponential(10, 64)


def column(values):
    return "\n".join(map(str, values))


@pytest.mark.parametrize(
    "values",
    [[3, 1.5, -2, 0.5], [-3, -8.2, -15], [2, 1], [0.4], [0, 0, 12, 9], [1.2, 2.7, 0.3], range(10, 40), [110, 80.5, 40],
     10 * np.log10(RAYLEIGH), 10 * np.log10(RAYLEIGH) - 10, 45 * np.exp(-np.linspace(0, 4, 64))],
    ids=range(11),
)  # fmt: skip
def test_ordinary_db_values_are_read(values):
    assert snr_db(column(values)) == pytest.approx(list(values), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *((name, PAIR) for name in ("power_line", "bit_loading", "api_response", "snr_low_noise", "nonlinear")),
        ("gain_sweep", f"SNR (dB)\n{PAIR}"),
        ("a", f"# noise floor -140 dBm/Hz, gain 20 dB\n{PAIR}"),
        ("a", f"# SNR before coding gain\n{PAIR}"),
        ("a", "snr,margin,required snr\n30,6,24\n20,6,14\n"),
        ("a", json.dumps({"snr": [30, 20], "tone": [4, 5], "group_size": 8})),
        ("a", "tone,snr,n\n4,30,100\n5,20,100\n"),
    ],
)
def test_words_that_say_nothing_against_it(name, text, write):
    assert ol.read_channel(write(text, f"{name}.txt")).snr_db == pytest.approx([30, 20])


@pytest.mark.parametrize(
    ("name", "text", "message", "options", "expected"),
    [
        ("SNRLinear", "100\t10", "--unit linear", {"unit": "linear"}, [20, 10]),
        ("a", column(RAYLEIGH), "--unit linear", {"unit": "linear"}, 10 * np.log10(RAYLEIGH)),
        ("a", "0.1\n0.01", "--unit linear", {"unit": "linear"}, [-10, -20]),
        ("evm_3", "10\n1", "evm-percent", {"unit": "evm-percent"}, [20, 40]),
        ("a", "EVM\n0.1\n0.01", "evm-ratio", {"unit": "evm-ratio"}, [20, 40]),
        ("a", "EVM (%)\n0.1\n0.01", "evm-ratio", {"unit": "evm-ratio"}, [20, 40]),
        ("a", "EVM (dB)\n20\n40", "--unit db", {"unit": "db"}, [20, 40]),
        ("a", "10%\n1%", "evm-percent", {"unit": "evm-percent"}, [20, 40]),
        ("a", "Mean MER,30\nEVM vs carrier\n0,-20.0\n1,-30.0\n2,-25.0", "evm-db", {"unit": "evm-db"}, [20, 30, 25]),
        ("a", "f,S21 (dB)\n1,-3\n2,-9", "response-db", {"unit": "response-db", "reference_snr_db": 40}, [37, 31]),
        ("a", "gain_db\n-3\n-9", "--unit response", {"unit": "response", "reference_snr_db": 40}, [37, 31]),
        ("a", "SNR (0.1 dB)\n305\n100", "--scale", {"scale": 0.1}, [30.5, 10]),
        ("a", "255\n124\n104", "g997", {"unit": "g997"}, [-np.inf, 30, 20]),
        ("a", '{"snr": [30, 20], "groupSize": 2}', "--tones-per-value 2", {"tones_per_value": 2}, [30, 30, 20, 20]),
        ("a", '{"snr_db_min": [9, 6], "values": [30, 20]}', "--variable", {"variable": "values"}, [30, 20]),
        ("a", "group,snr\n0,30\n1,20\n2,9", "--tones-per-value", {"tones_per_value": 1}, [30, 20, 9]),
        ("a", "snr,ber\n0,.1\n2,.03\n4,.01\n6,.002", "error-rate curve.*--unit db", {"unit": "db"}, [0, 2, 4, 6]),
        ("a", "ROP (dBm),SNR\n-9,12\n-8,14\n-6,13", "sweep.*--unit db", {"unit": "db"}, [12, 14, 13]),
        ("a", "time_s,snr\n0,12\n60,14\n121,13", "sweep.*--unit db", {"unit": "db"}, [12, 14, 13]),
        ("a", "time,snr\n10:00,12\n10:01,14\n10:02,13", "log.*--unit db", {"unit": "db"}, [12, 14, 13]),
        ("a", "bits,snr\n2,9\n4,16\n6,22\n8,28", "each level needs.*--unit db", {"unit": "db"}, [9, 16, 22, 28]),
        *(
            (name, heading + PAIR, "--unit db", {"unit": "db"}, [30, 20])
            for name, heading in [
                ("snr_margin", ""),
                ("noisefloor2", ""),
                ("a", "SNRMargin\n"),
                ("a", "# thresholds\n"),
            ]
        ),
    ],
)
def test_a_sign_is_named_and_its_flag_gives_the_right_answer(name, text, message, options, expected, write):
    path = write(text, f"{name}.txt")
    with pytest.raises(ol.InputError, match=message):
        ol.read_channel(path)
    assert ol.read_channel(path, **options).snr_db == pytest.approx(expected)


def test_a_file_name_that_says_linear(write):
    with pytest.raises(ol.InputError, match="--unit linear"):
        ol.read_channel(write(case("SNRLinear.txt"), "SNRLinear.txt"))
    assert facts(case("SNRLinear.txt"), unit="linear")[2] == 6.6461


@pytest.mark.parametrize(
    "text",
    [
        case("status_lines.txt"),
        "We measured 12 lines",
        "rate 96 kbps\nrate 64 kbps\nrate 32 kbps",
        "name,value\nSNR,35\nAttenuation,12\n",
        "Downstream SNR: 35.2\nUpstream SNR: 30.1\n",
        "        Down  Up\nSNR (dB):  18.0  16.7\nAttn(dB):  10.0  0.0\n",
    ],
)
def test_prose_and_status_reports_hold_no_snr(text):
    with pytest.raises(ol.InputError, match=r"holds? no SNR"):
        snr_db(text)


def test_a_summary_of_statistics():
    with pytest.raises(ol.InputError, match="statistics"):
        snr_db(",snr\ncount,64\nmean,25\nstd,9\nmin,8\n25%,17\n50%,25\n75%,33\nmax,42\n")


@pytest.mark.parametrize(
    "text", ["time,tone,snr\n10:00,0,9\n10:01,1,8\n10:02,2,7", "time,snr\n10:00,9\n10:00,8\n10:00,7"]
)
def test_times_beside_tones(text):
    assert snr_db(text) == [9, 8, 7]


def test_an_instruments_mark_for_no_value():
    assert snr_db("+3.00000E+01,+9.91000E+37,+2.00000E+01") == [30, -np.inf, 20]
