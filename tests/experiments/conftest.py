import tomllib

import pytest
from runs import LONG, results

import optload as ol


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes seconds, so most tests leave it out."""
    monkeypatch.setattr("optload.experiments.report.write_report", lambda *arguments: None)


@pytest.fixture(scope="session")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    ol.run(tomllib.loads(LONG), folder)
    assert len(results(folder)) == 400
    return results(folder)
