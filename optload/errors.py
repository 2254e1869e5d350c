"""The errors that optload raises. Each message names the cause and, where there is one, the remedy."""

import traceback
from collections.abc import Iterable
from os.path import basename


class OptloadError(Exception):
    """Base of every error that optload raises on purpose."""


class InputError(OptloadError, ValueError):
    """An argument, a file or a config is not valid."""


class InfeasibleError(OptloadError):
    """No allocation meets the rate. `nearest` holds the closest rates that can be met."""

    def __init__(self, message: str, nearest: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.nearest = tuple(nearest)


class SolverError(OptloadError):
    """A solver is unknown, cannot load, declines the problem, fails or gives a wrong answer."""


class DeclinedError(SolverError):
    """A solver does not take the problem. One that finds this out only while solving may raise it."""


def crash_report(error: BaseException) -> str:
    """One line on an exception in a plugin, with the place that raised it."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({basename(frame.filename)}, line {frame.lineno})"
