"""See to it that a row comes from the code that its run names, in whichever process it is computed."""

from collections.abc import Iterable, Mapping
from functools import cache

from optload.errors import SolverError
from optload.solving.identity import Code, code_of
from optload.solving.registry import entry_in_use, is_built_in, solver_class

OPTLOAD = ""  # stands for the framework with its built-in solvers; no solver's name is empty
Digests = Mapping[str, Mapping[str, str | None]]  # for each plugin's name or OPTLOAD, the digest of each package


class OtherCodeError(SolverError):
    """This process lacks the run's code. The message follows the words that name the process."""


def plugins_among(solvers: Iterable[str]) -> list[str]:
    return sorted(name for name in set(solvers) if not is_built_in(entry_in_use(name)))


def own_digests(names: Iterable[str]) -> Digests:
    """The code loaded here. If its files have changed it is refused, since whoever edits expects the edit to run."""
    for name in (names := list(names)):
        for code in _codes(name):
            code.rescan()
            if edited := code.edited():
                raise SolverError(
                    f"{edited[0]} has changed, and this Python may still run the old code of {_title(name)}; "
                    "restart Python, or the notebook's kernel"
                )
    return {name: _digests(name) for name in names}


def check_code(expected: Digests) -> None:
    """Raise OtherCodeError unless this process has loaded the code that `expected` stands for."""
    for name, digests in expected.items():
        try:
            codes = _codes(name)
        except SolverError as error:
            raise OtherCodeError(f"cannot load {_title(name)} ({str(error).partition('; ')[0]})") from error
        if _digests(name) != digests:
            for code in codes:  # an update to modules that it has not loaded needs no restart
                code.rescan()
            if _digests(name) != digests:
                raise OtherCodeError(f"has loaded other code for {_title(name)} than the run started with")


def _digests(name: str) -> dict[str, str | None]:
    return {code.package: code.digest() for code in _codes(name)}


@cache
def _codes(name: str) -> list[Code]:
    if name == OPTLOAD:
        return [code_of("optload"), code_of(entry_in_use("auto").module)]
    # A package can register a class that another defines.
    return [code_of(solver_class(name).__module__), code_of(entry_in_use(name).module)]


def _title(name: str) -> str:
    return "optload" if name == OPTLOAD else f"the plugin {name!r}"
