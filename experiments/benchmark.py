"""optload's speed, as ratios measured in one run: python experiments/benchmark.py

Each time is for the whole public call, with its checks. The calls that make up a ratio take turns over several
rounds, and each keeps its best, so that a busy machine slows both sides alike.
"""

import heapq
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import optload as ol

TONES, ROUNDS = 4096, 25
RATE = 7 * TONES
SNR = ol.models.rayleigh(TONES, 32, seed=0).snr  # at which the least BER is near 1e-5


def heap_greedy(snr, rate, top=15):
    """The baseline: exact, and about as quick as plain Python gets."""
    snr, bits = snr.tolist(), [0] * len(snr)
    need = [2.0**b - 1 for b in range(top + 1)]
    heap = [(1 / value, tone) for tone, value in enumerate(snr)]
    heapq.heapify(heap)
    for _ in range(rate):
        tone = heap[0][1]
        bits[tone] = b = bits[tone] + 1
        if b < top:
            heapq.heapreplace(heap, (need[b + 1] / snr[tone], tone))
        else:
            heapq.heappop(heap)
    return bits


def max_margin(snr, rate, solver="auto"):
    return ol.solve(ol.MaxMargin(ol.Channel(snr), rate), solver)


def timed(call):
    """Seconds for a call, as a mean over about 20 ms."""
    start, count = time.perf_counter(), 0
    while (spent := time.perf_counter() - start) < 0.02 or not count:
        call()
        count += 1
    return spent / count


def race(*calls, timer=timed):
    return np.min([[timer(call) for call in calls] for _ in range(ROUNDS)], axis=0)


def show(what, ratio, target, seconds):
    print(f"{what:58}{ratio:8.2f}   {target:14}{1e3 * seconds:10.3f} ms", flush=True)


def against_the_baseline():
    assert heap_greedy(SNR, RATE) == max_margin(SNR, RATE).bits.tolist()
    budget = ol.solve(ol.MinPower(ol.Channel(SNR), RATE)).total_power
    ber = ol.solve(ol.MinBer(ol.Channel(SNR), RATE)).ber
    calls = {
        ("MaxMargin", 150): partial(max_margin, SNR, RATE),
        ("MinPower", 50): lambda: ol.solve(ol.MinPower(ol.Channel(SNR), RATE)),
        ("MaxRate with a budget", 50): lambda: ol.solve(ol.MaxRate(ol.Channel(SNR), budget=budget)),
        (f"MinBer at a BER of {ber:.1e}", 1): lambda: ol.solve(ol.MinBer(ol.Channel(SNR), RATE)),
        ("kkt", 30): partial(max_margin, SNR, RATE, "kkt"),
    }
    baseline, *times = race(partial(heap_greedy, SNR, RATE), *calls.values())
    show("the heapq baseline", 1, "", baseline)
    for (name, target), seconds in zip(calls, times, strict=True):
        show(f"{name}: times the baseline's speed", baseline / seconds, f"at least {target}", seconds)


def batches():
    snr = np.random.default_rng(0).exponential(SNR.mean(), (2000, TONES))
    total, *times = race(snr.sum, *(partial(ol.solve_batch, snr, RATE, threads=threads) for threads in (1, 2)))
    path = "Numba" if find_spec("numba") else "no Numba"
    for label, target, seconds in zip(("1 thread", "2 threads"), ("at most 5", ""), times, strict=True):
        show(f"solve_batch, {label}, {path}: times snr.sum()", seconds / total, target, seconds)


def shapes():
    channels = {
        "Rayleigh": SNR,
        "flat": np.full(TONES, 1000.0),
        "quantised": 10 ** (np.random.default_rng(0).normal(45 * 4, 4, TONES).round() / 40),
        "power line": ol.models.power_line(TONES, 40).snr,
    }
    calls = {
        f"{name} at {load:.0%}": partial(max_margin, snr, int(load * 15 * TONES))
        for name, snr in channels.items()
        for load in (0.01, 0.5, 0.99)
    }
    usual, *times = race(partial(max_margin, SNR, RATE), *calls.values())
    for name, seconds in zip(calls, times, strict=True):
        show(f"{name}: times the Rayleigh time", seconds / usual, "at most 4", seconds)


@cache
def solve_of_size(tones):
    return partial(max_margin, ol.models.rayleigh(tones, 32, seed=0).snr, 7 * tones)


def time_of_size(tones):
    return timed(solve_of_size(tones))


def growth():
    """Each size in a process of its own, then all in one, where only the largest still waits for new memory."""
    sizes = [10**power for power in range(3, 7)]
    with ExitStack() as stack:
        pools = {size: stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"))) for size in sizes}
        apart = race(*sizes, timer=lambda size: pools[size].submit(time_of_size, size).result())
    for where, times in [("own process", apart), ("shared process", race(*sizes, timer=time_of_size))]:
        for size, before, seconds in zip(sizes[1:], times, times[1:], strict=False):
            show(f"{size:,} tones, {where}: times a tenth of them", seconds / before, "at most 15", seconds)
    for size in sizes:
        tracemalloc.start()
        solve_of_size(size)()
        print(f"{size:,} tones: {tracemalloc.get_traced_memory()[1] / size:.0f} bytes a tone at the peak")
        tracemalloc.stop()


def command_line():
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "snr.txt", 10 * np.log10(SNR), "%.4f")
        commands = [["-c", "import numpy"], ["-m", "optload", "solve", path, "--rate", str(RATE)]]
        # As after pip install, both run from cached bytecode, even where the environment forbids writing it.
        cached = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        run = partial(subprocess.run, check=True, capture_output=True, env=cached)
        numpy, seconds = race(*(partial(run, [sys.executable, *command]) for command in commands))
    show("optload solve: times python -c 'import numpy'", seconds / numpy, "at most 4", seconds)


if __name__ == "__main__":
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    print(f"{'':58}{'ratio':>8}   {'target':14}{'time':>13}")
    for part in (against_the_baseline, batches, shapes, growth, command_line):
        part()
