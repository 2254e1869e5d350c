import shutil
import tomllib
from pathlib import Path

import pytest
from runs import CONFIG, results

import optload as ol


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
    folder = shutil.copytree(Path(__file__).parents[1] / "stored_run", tmp_path / "out")
    stored = results(folder)
    assert len(ol.run(folder / "config.toml", folder)) == 2 * len(stored)
    assert results(folder)[: len(stored)] == stored
