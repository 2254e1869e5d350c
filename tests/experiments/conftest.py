import tomllib

import pytest
from runs import LONG, Plugin, results

import optload as ol
from optload.solving.registry import registrations


def _leave_out_the_report(patch):
    patch.setattr("optload.experiments.report.write_report", lambda *arguments: None)


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes seconds, so most tests leave it out."""
    _leave_out_the_report(monkeypatch)


@pytest.fixture(scope="session")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    with pytest.MonkeyPatch.context() as patch:
        _leave_out_the_report(patch)
        ol.run(tomllib.loads(LONG), folder)
    assert len(results(folder)) == 400
    return results(folder)


@pytest.fixture
def install(monkeypatch):
    """Make a Plugin known to this process, and to the local processes that it starts."""

    def install(plugin):
        monkeypatch.syspath_prepend(plugin.site)
        registrations.cache_clear()
        return plugin

    yield install
    registrations.cache_clear()


@pytest.fixture
def plugin(install, tmp_path):
    return install(Plugin(tmp_path / "site"))
