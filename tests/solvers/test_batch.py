import sys

import numpy as np
import pytest

import optload as ol


@pytest.fixture(params=["numba", "numpy"], autouse=True)
def path(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setitem(sys.modules, "numba", None)
    else:
        pytest.importorskip("numba")


@pytest.mark.parametrize("levels", [range(16), range(0, 15, 2), range(0, 29, 7), (0, 2, 3, 4, 8)])
def test_rows_get_the_bits_of_single_solves(levels):
    rng = np.random.default_rng(0)
    snr = rng.exponential(size=(24, 301)) * 10.0 ** rng.choice([-100, 0, 3, 3, 3, 100], (24, 1))
    snr[::3] = 2.0 ** np.round(np.log2(snr[::3]))
    snr[::4, ::5] = 0
    for rate in (0, 14, 840, 240 * levels[-1]):
        batch = ol.solve_batch(snr, rate, levels=levels)
        for row, bits, margin_db in zip(snr, *batch, strict=True):
            single = ol.solve(ol.MaxMargin(ol.Channel(row), rate, levels=levels))
            assert (bits == single.bits).all()
            assert margin_db == pytest.approx(single.margin_db, abs=1e-12)


def test_threads_change_nothing():
    snr = np.random.default_rng(1).exponential(1000, (300, 4096))
    one, two = (ol.solve_batch(snr, 20000, threads=threads) for threads in (1, 2))
    assert (one.bits == two.bits).all() and (one.margin_db == two.margin_db).all()


@pytest.mark.parametrize("value", [np.nan, np.inf, -1, 1e200, 1e-200])
def test_a_bad_row_is_named(value):
    snr = np.full((5, 9), 100.0)
    snr[3, 7] = value
    with pytest.raises(ol.InputError, match=r"row 3: .* index 7"):
        ol.solve_batch(snr, 20)


def test_an_infeasible_row_is_named():
    with pytest.raises(ol.InfeasibleError, match="row 1: ") as caught:
        ol.solve_batch([[9, 9], [9, 0], [0, 0]], 20)
    assert caught.value.nearest == (15,)


def test_shapes():
    assert ol.solve_batch(np.empty((0, 4)), 3).bits.shape == (0, 4)
    with pytest.raises(ol.InputError, match="2-D"):
        ol.solve_batch([1, 2, 3], 3)


def test_a_column_is_pointed_out():
    with pytest.warns(UserWarning, match=r"3 channels of one tone.*snr\.T"):
        assert ol.solve_batch([[10], [20], [30]], 3).bits.tolist() == [[3]] * 3


def test_threads_keep_to_the_cores_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda process: {0}, raising=False)
    monkeypatch.setattr("threading.Thread.start", lambda thread: pytest.fail("one core needs no thread"))
    assert (ol.solve_batch(np.full((300, 4096), 100.0), 4096).bits == 1).all()
