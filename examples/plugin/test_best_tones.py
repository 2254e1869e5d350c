from optload.testing import check_solver


def test_it_keeps_the_contract():
    assert check_solver("best-tones") > 0
