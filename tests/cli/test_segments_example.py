import runpy
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples/segments.py"


def rows_printed(arguments, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["segments.py", *map(str, arguments)])
    runpy.run_path(EXAMPLE, run_name="__main__")
    return [line.split()[-4:] for line in capsys.readouterr().out.splitlines()[1:-1]]


def test_it_runs_with_no_arguments(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rates = [int(row[1]) for row in rows_printed([], monkeypatch, capsys)[:9]]
    assert rates == sorted(set(rates)) and (tmp_path / "results/segments.png").exists()


def test_a_profile_is_judged_on_the_captures_that_did_not_make_it(write, tmp_path, monkeypatch, capsys):
    files = write("snr_db\n43\n36\n", "first"), write("snr_db\n40\n36\n", "second")
    rows = rows_printed([*files, "--plot", tmp_path / "a.svg"], monkeypatch, capsys)
    assert rows[:2] == [["1", "20", "2.00", "0.000"], ["2", "22", "-1.00", "50.000"]]
