"""The FRITZ!Box spectrum."""

import json

import numpy as np
import pytest

from samples import FRITZ_RECORD, case, facts, snr_db


@pytest.mark.parametrize("document", [{"port": [FRITZ_RECORD]}, {"data": {"ports": [{"us": FRITZ_RECORD}]}}])
def test_fritzbox(document, cli, write):
    assert snr_db(json.dumps(document))[3:] == [-np.inf, 30.5, 30.5, 40, 40]
    assert snr_db(json.dumps(document), direction="up")[1:5] == [-np.inf, 20, 20, -np.inf]
    assert cli("inspect", write(json.dumps(document)), "--json").json["modem_rate"] == 26


def test_the_older_band_key():
    assert facts(case("fritzbox_old_bands.json")) == (32, 16, 35, 96)
    assert facts(case("fritzbox_old_bands.json"), direction="up") == (32, 8, 45, 72)
