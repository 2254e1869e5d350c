"""Find solvers through the entry-point group `optload.solvers`, loading each when first asked for."""

import inspect
from contextlib import nullcontext
from functools import cache
from typing import TYPE_CHECKING, Any

from optload._values import suggest
from optload.errors import InputError, OptloadError, SolverError
from optload.solving.identity import importing
from optload.solving.solver import Solver

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


@cache
def registrations() -> dict[str, list["EntryPoint"]]:
    """The entry points under each name; more than one is a clash."""
    from importlib.metadata import entry_points

    found: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group="optload.solvers"):
        found.setdefault(entry.name, []).append(entry)
    return dict(sorted(found.items()))


def package_of(entry: "EntryPoint") -> str:
    return entry.dist.name if entry.dist else entry.module


def entries_named(name: str) -> list["EntryPoint"]:
    if name not in registrations():
        how = "in Python, write get_solver(name, option=value)" if "=" in name else "or install yours as a plugin"
        raise SolverError(f"unknown solver {name!r}; {suggest(name, registrations())}; {how}")
    return registrations()[name]


def entry_in_use(name: str) -> "EntryPoint":
    """The entry point that `name` stands for. No plugin can take the name of a built-in solver."""
    entries = entries_named(name)
    if len(entries) == 1:
        return entries[0]
    for entry in entries:
        if package_of(entry) == "optload":
            return entry
    packages = " and ".join(sorted(map(package_of, entries)))
    raise SolverError(f"name clash: {packages} each register a solver {name!r}; uninstall or rename one")


@cache
def solver_class(name: str) -> type[Solver]:
    entry = entry_in_use(name)
    try:
        # Experiments must know which code a plugin runs. The built-in solvers are spared the reading of files.
        with nullcontext() if package_of(entry) == "optload" else importing(entry.module):
            loaded = entry.load()
    except (Exception, SystemExit) as error:
        missing = (error.name or "").partition(".")[0] if isinstance(error, ModuleNotFoundError) else ""
        if missing and missing != entry.module.partition(".")[0]:
            raise SolverError(f"solver {name!r} needs {missing}; run: pip install {missing}") from error
        raise SolverError(
            f"solver {name!r} is broken ({type(error).__name__}: {error}); fix or uninstall {package_of(entry)}"
        ) from error
    if not (isinstance(loaded, type) and issubclass(loaded, Solver)):
        raise SolverError(f"solver {name!r} is broken: {entry.value} is not a subclass of optload.Solver")
    return loaded


@cache
def option_defaults(solver: type[Solver]) -> dict[str, Any]:
    """A solver's options with their defaults; `inspect.Parameter.empty` marks one that has none."""
    parameters = inspect.signature(solver).parameters.values()
    return {p.name: p.default for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def get_solver(name: str, /, **options: Any) -> Solver:
    """The registered solver `name`, set up with `options`."""
    solver = solver_class(name)
    known = option_defaults(solver)
    for option in options:
        if option not in known:
            raise InputError(f"unknown option {option!r} for solver {name}; {suggest(option, known)}")
    for option, default in known.items():
        if default is inspect.Parameter.empty and option not in options:
            raise InputError(f"solver {name} needs a value for its option {option!r}")
    try:
        return solver(**options)
    except OptloadError:
        raise
    except Exception as error:
        raise SolverError(f"solver {name!r} could not be set up: {type(error).__name__}: {error}") from error
