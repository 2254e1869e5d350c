import csv
import json
import shutil
import socket
import subprocess
import sys
import time
import tomllib
import tracemalloc
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import optload as ol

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


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes seconds, so most tests leave it out."""
    monkeypatch.setattr("optload.experiments.report.write_report", lambda *arguments: None)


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


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    ol.run(tomllib.loads(LONG), folder)
    assert len(results(folder)) == 400
    return results(folder)


def test_a_run_writes_everything_and_text_stays_text(cli, write, tmp_path):
    label, formula = "<b>=1+1$", "=$\\frac{$"
    config = CONFIG.replace("kkt-bisection", label) + f"\n[[solver]]\nname = 'chow'\nlabel = '{formula}'\n"
    result = cli("run", write(config), "--output", tmp_path / "out")
    assert result.status == 0 and label in result.out and "6/6" in result.err
    rows = results(tmp_path / "out")
    assert [row["solver"] for row in rows[:3]] == ["greedy", label, "'" + formula]
    assert {"problem.rate", "trial", "status", "margin_db", "ber", "gap", "dissimilarity", "iterations"} < set(rows[0])
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;=1+1$" in page and "<b>" not in page and page.count('src="data:image') == page.count("src=") == 4
    assert (tmp_path / "out/figures/gap.pdf").exists()
    record = json.loads((tmp_path / "out/run.json").read_text())
    assert (record["format_version"], record["config"]["seed"]) == (1, 1) and "numpy" in record["versions"]


@pytest.mark.parametrize("name", ["milp", "kkt", "threshold"])
def test_changing_only_the_name_swaps_the_solver(name, tmp_path, no_report):
    rows = ol.run(tomllib.loads(CONFIG.replace('"greedy"', f'"{name}"')), tmp_path)[::2]
    problems = [ol.MaxMargin(ol.models.rayleigh(64, 30, seed=[1, t]), rate) for rate in (100, 400) for t in range(3)]
    assert [(row["solver"], row["margin_db"]) for row in rows] == [
        (name, ol.solve(p, name).margin_db) for p in problems
    ]


def test_two_jobs_killed_and_resumed_give_the_serial_rows(serial, write, tmp_path, no_report):
    config, folder = write(LONG), tmp_path / "out"
    with process("optload", "run", config, "--output", folder, "--jobs", 2):
        wait_for_rows(folder, 20)
    kept = (folder / "results.csv").read_text().splitlines()
    assert len(kept) < 401
    (folder / "results.csv").write_text("\n".join(kept)[:-9])  # as if the kill came in the middle of a write
    ol.run(config, folder, jobs=2)
    assert results(folder) == serial
    assert set(kept[:-2]) < set((folder / "results.csv").read_text().splitlines())  # times too: not run again


def test_dask_gives_the_serial_rows_though_a_worker_is_killed(serial, write, tmp_path):
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, folder = f"tcp://127.0.0.1:{port}", tmp_path / "out"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(process("dask", "scheduler", "--port", port, *local))
        worker = ["dask", "worker", address, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path, *local]
        workers = [stack.enter_context(process(*worker)) for _ in range(2)]
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        run = stack.enter_context(process("optload", "run", write(LONG), "--output", folder, "--scheduler", address))
        wait_for_rows(folder, 40)
        workers[0].kill()
        assert len(results(folder)) < 400
        assert run.wait(120) == 0
    assert results(folder) == serial


def test_memory_is_flat_in_the_trials(tmp_path, no_report):
    def peak(trials):
        config = {"trials": trials, "channel": {"model": "rayleigh", "tones": 20000, "psdnr_db": 30}}
        tracemalloc.start()
        ol.run(config | {"problem": {"load": 0.4}, "solver": [{"name": "kkt"}]}, tmp_path / str(trials))
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(1)
    assert peak(100) < 1.2 * peak(10)


def test_other_results_are_not_overwritten_unasked(write, tmp_path, no_report):
    folder, capture = tmp_path / "out", write("30\n20\n", "snr.txt")
    config = write('[channel]\nfile = "snr.txt"\n[problem]\nrate = 8\n[[solver]]\nname = "dp"\n')
    ol.run(config, folder)
    before = (folder / "results.csv").read_bytes()
    capture.write_text("30\n21\n")
    for changed in (config, tomllib.loads(CONFIG)):
        with pytest.raises(ol.InputError, match=r"different config.*--overwrite"):
            ol.run(changed, folder)
    assert (folder / "results.csv").read_bytes() == before
    assert len(ol.run(tomllib.loads(CONFIG), folder, overwrite=True)) == 12


def test_a_stored_run_of_format_1_resumes(tmp_path, no_report):
    folder = shutil.copytree(Path(__file__).parent / "stored_run", tmp_path / "out")
    stored = results(folder)
    assert len(ol.run(folder / "config.toml", folder)) == 2 * len(stored)
    assert results(folder)[: len(stored)] == stored


def test_every_attempt_has_a_row_and_a_reason(tmp_path):
    config = tomllib.loads(CONFIG) | {"trials": 1, "problem": {}}
    config["sweep"] = {"problem": {"rate": [300, 9999], "objective": ["margin", "ber"]}}
    config["solver"] = [{"name": "chow"}, {"name": "milp", "time_limit": 1e-6}]
    rows = ol.run(config, tmp_path)
    assert [row["status"] for row in rows] == ["feasible", "time_limit", "declined", "time_limit"] + ["infeasible"] * 4
    assert all(row["reason"] for row in rows[1:])


def test_sweeps_reach_channel_problem_and_solver(tmp_path, no_report):
    config = tomllib.loads(CONFIG) | {"trials": 1, "channel": {"model": "power_line", "tones": 64, "psdnr_db": 40}}
    config["problem"] = {"rate": "power-line", "budget": 30.0, "mask": float("inf")}
    config["sweep"] = {"channel.paths": [4, 15], "problem.step": [1, 2], "solver.direction": ["add", "remove"]}
    rows = ol.run(config, tmp_path)[::2]
    assert len({row["margin_db"] for row in rows}) == 4
    assert rows[0]["iterations"] != rows[1]["iterations"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("trials", "trails", "trails: unknown key; did you mean 'trials'"),
        ("trials = 3", "trials = 0", "trials: "),
        ("trials = 3", "trials = 10000000", "limit"),
        ("tones", "tone", "channel.tone: unknown key"),
        ("tones = 64", "tones = 1e12", "channel.tones: "),
        ("psdnr_db = 30", "", "channel.psdnr_db: .*missing"),
        ("rayleigh", "rayliegh", "channel.model: .*did you mean"),
        ('"margin"', '"margn"', "problem.objective: "),
        ("rate = 300", "budget = 'x'", "problem.budget: "),
        ("[100, 400]", "[100, -4]", "problem.rate: .*negative"),
        ("[100, 400]", "[9999]", "problem.rate: .*too high"),
        ("[100, 400]", "100", "sweep.problem.rate: "),
        ('"problem.rate"', '"problem.rat"', "problem.rat: unknown key"),
        ('"problem.rate"', '"solver.rot"', "sweep.solver.rot: "),
        ('"problem.rate"', '"rate"', "sweep.rate: "),
        ('"greedy"', '"gready"', r"solver\[1\].name: .*did you mean"),
        ('"bisection"', '"bisect"', r"solver\[2\].completion: "),
        ("kkt-bisection", "greedy", r"solver\[2\].label: "),
        ("seed = 1", "seed = ", "not valid TOML"),
    ],
)
def test_a_mistake_is_reported_by_its_key_before_any_work(old, new, message, write, tmp_path):
    with pytest.raises(ol.InputError, match=message):
        ol.run(write(CONFIG.replace(old, new)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_configs_saved_by_windows_editors(encoding, write, tmp_path, no_report):
    config = write(("# Größe\n" + CONFIG).replace("\n", "\r\n").encode(encoding))
    assert len(ol.run(config, tmp_path / "out")) == 12


def test_a_label_in_an_unknown_code_page_is_not_guessed(write, tmp_path):
    with pytest.raises(ol.InputError, match=r"code page.*UTF-8"):
        ol.run(write(CONFIG.replace("kkt-bisection", "Größe").encode("cp1252")), tmp_path)
