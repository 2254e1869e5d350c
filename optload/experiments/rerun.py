"""Solve one problem again for the report, in a process of its own, where a solver may hang or crash.

It is no process of `multiprocessing`, which would run a script that lacks the guard of `__main__` a second time.
"""

import faulthandler
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

from optload.errors import SolverError
from optload.experiments.solvers import SolverSpec
from optload.experiments.trial import REFERENCE, reference_beside
from optload.problems.problem import Problem
from optload.solving.compare import compare
from optload.solving.comparison import Comparison


def compare_again(problem: Problem, label: str, spec: SolverSpec, seconds: float) -> Comparison:
    """The solver's answer and the optimum, in that order. Raises SolverError if they do not come within `seconds`."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        with tempfile.TemporaryDirectory() as folder:
            task, answer = Path(folder, "task"), Path(folder, "answer")
            task.write_bytes(pickle.dumps((problem, label, spec)))
            command = [sys.executable, "-P", "-m", __name__, str(task), str(answer), str(seconds)]
            quiet = subprocess.DEVNULL
            subprocess.run(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, timeout=seconds)
            if answer.exists():
                return pickle.loads(answer.read_bytes())
    except subprocess.TimeoutExpired as error:
        raise SolverError(f"it was stopped after {seconds:.0f} s") from error
    except Exception as error:  # an option or an answer can hold any object, and the disk can be full
        raise SolverError(f"it could not run in another process ({type(error).__name__}: {error})") from error
    raise SolverError("its process ended without an answer")


def _main(task: str, answer: str, seconds: str) -> None:
    faulthandler.dump_traceback_later(float(seconds) + 5, exit=True)  # in case the run itself has been killed
    problem, label, spec = pickle.loads(Path(task).read_bytes())
    comparison = compare(problem, {label: spec.build(), reference_beside(label): REFERENCE})
    Path(answer).write_bytes(pickle.dumps(comparison))


if __name__ == "__main__":
    _main(*sys.argv[1:])
