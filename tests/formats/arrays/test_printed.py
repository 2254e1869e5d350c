import numpy as np
import pytest

import optload as ol
from samples import SNR_DB, case, facts, snr_db

LONG = np.tile(SNR_DB, 4)
LISTED = ",".join(map(str, LONG))


def test_a_label_fused_to_the_first_value():
    assert facts(case("named_list.txt")) == (4, 4, 42.5, None)
    assert facts(case("named_list_with_gaps.txt")) == (8, 5, 47.1, None)
    assert snr_db(case("named_list_with_gaps.txt"))[:3] == [-np.inf, -np.inf, 48.5]
    assert snr_db("line.snr = ,,48.5,,44") == [-np.inf, -np.inf, 48.5, -np.inf, 44]
    assert snr_db("SNR:,48.5,44") == [48.5, 44]


@pytest.mark.parametrize(
    "text",
    [
        f"snr={LISTED}",
        f'SNR: "{LISTED}"',
        f"SNR {LISTED}",
        f"snr: {LISTED.replace(',', ';').replace('.', ',')}",
        f"x = [{LISTED.replace(',', '; ')}];",
        f"# get snr\nline.1.snr [string] = {LISTED}\nline.1.hlog [string] = 1,2,3\n# ",
        f">>> print(snr)\n{LONG}\n>>> ",
        repr(LONG.astype(np.float32)),
        str(list(LONG)),
        str(np.c_[np.arange(36), LONG]),
        "snr =\n\n   1.0e+01 *\n\n"
        + "".join(f"  Columns {i + 1} through {i + 9}\n\n  {str(LONG[:9] / 10)[1:-1]}\n\n" for i in range(0, 36, 9)),
    ],
    ids=range(11),
)
def test_layouts(text):
    assert snr_db(text) == LONG.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(np.tile(LONG, 40)), "leaves values out"),
        (str(LONG)[:-1], "cut short"),
        (f"snr = {LISTED}\nsnr = {LISTED}", "--variable"),
        (f"group size: 8\nsnr: {LISTED}", "--tones-per-value 8"),
        (f"snr = 30,2x,25\nother = {LISTED}", "'2x' is not a number"),
    ],
    ids=range(5),
)
def test_refusals(text, message):
    with pytest.raises(ol.InputError, match=message):
        snr_db(text)
