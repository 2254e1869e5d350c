"""JSON, NumPy and MATLAB files."""

import json

import numpy as np
import pytest
from scipy.io import savemat

import optload as ol
from samples import EVERY_FORMAT, SNR_DB, saved, snr_db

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
