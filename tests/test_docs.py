"""The examples in the manual."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from optload.experiments.config import load_config
from optload.experiments.points import expand

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(path):
    return path.read_text(encoding="utf-8")


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)]


@pytest.mark.parametrize("page", [page for page in PAGES if ">>>" in text(page)], ids=lambda page: page.name)
def test_python_examples(page):
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.split()[2])
def test_command_examples(block, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    command, *shown = block.splitlines()
    printed = cli(*shlex.split(command)[2:]).out.splitlines()

    def stable(lines):  # a table's later columns hold times, and counts that depend on the back end
        return [line.split()[:5] for line in lines if line.strip("-")]

    assert stable(printed) == stable(shown)


def test_configs_are_valid(write):
    shown = [write(block, f"{index}.toml") for index, block in enumerate(blocks("toml")) if "[channel]" in block]
    for path in [*shown, *ROOT.glob("experiments/*.toml")]:
        assert expand(*load_config(path))


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", text(page)):
            assert (page.parent / target).exists(), (page.name, target)
