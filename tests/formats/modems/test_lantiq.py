import pytest

import optload as ol
from samples import case, facts

HEX, GROUPS = case("lantiq_hex.txt").decode(), case("lantiq_groups.txt").decode()
BITS = 'nReturn=0 nDirection=1 nNumData=8 nFormat=nBit(hex) nData="\n00 00 0C 0B 0A 09 04 00 "\n'


def test_both_layouts():
    assert facts(HEX) == facts(HEX.replace("nFormat=nSnr(hex)", "")) == (8, 5, 36.9, None)
    assert facts(GROUPS) == (32, 24, 35, None)


def test_a_session_with_both_directions_and_bits():
    log = f"# g997sansg 1\n{HEX}\nroot@modem:~# g997bansg 1\n{BITS}{GROUPS.replace('nDirection=1', 'nDirection=0')}"
    assert facts(log) == (8, 5, 36.9, 46)
    assert facts(log, direction="up") == (32, 24, 35, None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("nReturn=-21", "failure"),
        (BITS, "no SNR"),
        (GROUPS.replace("nSnr", "nHlog"), "no SNR"),
        (BITS.replace("nFormat=nBit(hex)", ""), "bit table"),
        (HEX.replace("6B FF", ""), "6 of 8"),
        (HEX.rstrip()[:-1], "truncated"),
        (GROUPS.replace("nGroupSize=8", ""), "group size"),
        (GROUPS.replace("0002", "0003"), "count up"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(ol.InputError, match=message):
        facts(content)
