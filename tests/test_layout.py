"""Who may import what."""

import ast
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PUBLIC = ("optload", "optload.models", "optload.plugin", "optload.testing")


def nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, kind)]


def imports(path):
    """Each module that a file imports, with each name that it takes from it."""
    taken = [(node.module, alias.name) for node in nodes(path, ast.ImportFrom) for alias in node.names]
    return taken + [(alias.name, None) for node in nodes(path, ast.Import) for alias in node.names]


def test_imports_run_one_way():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.MULTILINE)
    order = [name for row in rows for name in re.findall(r"`(\w+)`", row)]
    for path in ROOT.glob("optload/**/*.py"):
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        for module, _ in imports(path):
            assert not module.startswith("optload_solvers"), path
            if module.startswith("optload.") and not own.startswith("__"):
                assert order.index(module.split(".")[1]) <= order.index(own), f"{path} imports {module}"


@pytest.mark.parametrize("folder", ["solvers", "examples", "experiments/paper"])
def test_solvers_and_scripts_use_only_what_a_user_may(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for module, name in imports(path):
            if module.partition(".")[0] == "optload":
                assert module in PUBLIC, f"{path} imports {module}"
                assert name in (None, *importlib.import_module(module).__all__), f"{path} imports {name}"
        for node in nodes(path, ast.Attribute):
            own = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            assert own or not re.match("_[^_]", node.attr), f"{path} reads {node.attr}"
