import tomllib

import pytest
from runs import CONFIG

import optload as ol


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
