import pytest

import optload as ol
from samples import case, facts


def table(snr, bits):
    cells = [f"{tone:4} {value:4} 0 {level:2}" for tone, (value, level) in enumerate(zip(snr, bits, strict=True))]
    return "".join(" * ".join(cells[start : start + 4]) + "\r\n" for start in range(0, len(cells), 4))


def test_a_table_with_any_heading():
    assert facts(case("draytek.txt")) == (12, 9, 35.1111, 58)
    assert facts(table([-32, 30, 0, 20, 10], [0, 6, 0, 4, 1])) == (5, 3, 20, 11)


def test_both_directions():
    log = f"DOWNSTREAM:\n{table([0, 0, 30, 20], [0, 0, 6, 4])}UPSTREAM:\n{table([0, 40, 0, 0], [0, 9, 0, 0])}"
    assert (facts(log), facts(log, direction="up")) == ((4, 2, 25, 10), (4, 1, 40, 9))


def test_snr_by_group_is_not_guessed():
    content = table([0, 40, 30, 20] + [0] * 12, [0] * 4 + [5] * 12)
    with pytest.raises(ol.InputError, match=r"far past.*--tones-per-value"):
        facts(content)
    assert facts(content, tones_per_value=4) == (16, 12, 30, 60)


@pytest.mark.parametrize("content", [case("draytek.txt")[:-5], case("draytek.txt") * 2], ids=["cut", "doubled"])
def test_damage(content):
    with pytest.raises(ol.InputError, match=r"cut short|repeated"):
        facts(content)
