"""Configs, and ways to start and watch a run."""

import csv
import subprocess
import sys
import time
from contextlib import contextmanager

CONFIG = """
seed = 1
trials = 3

[channel]
model = "rayleigh"
tones = 64
psdnr_db = 30

[problem]
objective = "margin"
rate = 300

[sweep]
"problem.rate" = [100, 400]

[[solver]]
name = "greedy"

[[solver]]
name = "kkt"
completion = "bisection"
label = "kkt-bisection"
"""
# Long enough to be caught in the middle.
LONG = CONFIG.replace("trials = 3", "trials = 100").replace("tones = 64", "tones = 2048")


def results(folder):
    """results.csv, times aside."""
    with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
        return [{key: cell for key, cell in row.items() if key != "seconds"} for row in csv.DictReader(file)]


@contextmanager
def process(*arguments):
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], stderr=subprocess.DEVNULL) as running:
        try:
            yield running
        finally:
            running.kill()


def wait_for_rows(folder, count):
    path, deadline = folder / "results.csv", time.monotonic() + 120
    while not path.exists() or path.read_text().count("\n") < count:
        assert time.monotonic() < deadline, "no rows came"
        time.sleep(0.01)
