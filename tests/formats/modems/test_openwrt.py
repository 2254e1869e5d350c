import json

import pytest

import optload as ol
from samples import case, facts

REPORT = json.loads(case("openwrt.json"))


def changed(name, **record):
    return json.dumps(REPORT | {name: REPORT[name] | {"downstream": record}})


def test_both_directions_with_their_bits():
    assert facts(case("openwrt.json")) == (32, 24, 35, 160)
    assert facts(json.dumps({"id": 1, "result": [0, REPORT]}), direction="up") == (32, 8, 33, 48)


def test_0_db_is_a_measurement_and_a_short_bit_table_is_ignored():
    assert facts(changed("snr", groupsize=32, data=[0, 10])) == (64, 64, 5, None)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({}, "no downstream SNR"),
        ({"data": [30]}, "group size"),
        ({"groupsize": 8, "groups": 2, "data": [30]}, "states 2 groups"),
    ],
)
def test_refusals(record, message):
    with pytest.raises(ol.InputError, match=message):
        facts(changed("snr", **record))
