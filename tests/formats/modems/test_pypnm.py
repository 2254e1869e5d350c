import json

import numpy as np
import pytest

import optload as ol
from samples import case, facts, snr_db, stream

ONE = case("pypnm_one_channel.json").decode()
RECORD = json.loads(ONE)["data"]["analysis"][0]


def test_one_channel():
    channel = ol.read_channel(stream(ONE))
    assert (channel.tones.tolist(), channel.frequency_hz[0]) == ([100, 101, 102, 103], 600e6)
    assert facts(ONE) == facts(json.dumps(RECORD)) == (4, 4, 39.9375, None)


def test_an_excluded_tone():
    assert snr_db(ONE.replace("[2, 2, 2, 2]", "[2, 0, 1, 2]")) == [41.5, -np.inf, 44, 35.5]


def test_several_channels_need_the_flag():
    other = RECORD | {"channel_id": 7, "carrier_values": {"magnitude": [30]}}
    content = json.dumps({"data": {"analysis": [RECORD, other]}})
    for wrong in (None, 2):
        with pytest.raises(ol.InputError, match="--channel with one of: 1, 7"):
            snr_db(content, channel=wrong)
    assert snr_db(content, channel=7) == [30]


def test_another_analysis_is_refused():
    with pytest.raises(ol.InputError, match="no RxMER"):
        snr_db(ONE.replace('"magnitude"', '"magnitudes"'))
