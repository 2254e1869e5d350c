"""Follow a page of the manual as a reader would. The tests and draw_pictures.py both do so with this file.

A `console` block is commands, each after "$ ", with what they print. A `pycon` block is a Python session. In both,
"..." stands for any text.
"""

import doctest
import glob
import io
import re
import shlex
import shutil
import sys
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path

from optload.cli import main

ROOT = Path(__file__).resolve().parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@contextmanager
def in_a_copy(folder):
    """Work in `folder` as if it were the checkout, so that what an example writes lands there."""
    shutil.copytree(ROOT / "examples", folder / "examples", dirs_exist_ok=True)
    sys.path.insert(0, str(folder))  # as an interactive Python does
    try:
        with chdir(folder):
            yield
    finally:
        sys.path.remove(str(folder))


def run_command(command):
    """What an optload command prints, with patterns of file names expanded as a shell would."""
    program, *words = shlex.split(command.replace("\\\n", ""))
    arguments = [name for word in words for name in (sorted(glob.glob(word)) if "*" in word else [word])]
    with redirect_stdout(io.StringIO()) as printed:
        status = main(arguments)
    assert (program, status) == ("optload", 0), command
    return printed.getvalue()


def commands(block):
    """Each command of a console block, which may go on after a backslash, with the output that is shown."""
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)


def without_times(output):
    """In a table of solvers, the later columns hold times, and counts that depend on the back end."""
    columns = 5 if re.search(r"\bms\b.*\n-+\n", output) else None
    lines = [line for line in output.splitlines() if line.strip("-") and not line.startswith("time ")]
    return "\n".join(" ".join(line.split()[:columns]) for line in lines)


def follow(page, folder):
    """Run every example of a page in `folder`. Raise AssertionError if one prints other than the page shows."""
    with in_a_copy(folder):
        for command, shown in commands("".join(blocks(page, "console"))):
            printed = run_command(command)
            same = doctest.OutputChecker().check_output(without_times(shown), without_times(printed), doctest.ELLIPSIS)
            assert same, f"{command} prints:\n{printed}"
        session = doctest.testfile(str(page), module_relative=False, encoding="utf-8", optionflags=doctest.ELLIPSIS)
        assert not session.failed, f"a Python example in {page.name} prints something else"
