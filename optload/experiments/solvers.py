"""From the [[solver]] tables of a config to solvers that any process can set up."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from optload.errors import InputError, OptloadError
from optload.experiments.config import Config, blaming
from optload.experiments.digests import without_defaults
from optload.solving.registry import option_defaults, set_up, solver_class
from optload.solving.solver import Solver
from optload.solving.solver_files import SolverFile, class_in, is_in_file, read_solver_file, short_name


@dataclass(frozen=True)
class SolverSpec:
    name: str
    options: dict[str, Any]  # those that are not at their defaults
    file: SolverFile | None = None  # the code, if the solver is not an installed one

    @classmethod
    def of(cls, name: str, options: dict[str, Any]) -> Self:
        """The solver that a command names, once it has been set up without fault."""
        file = read_solver_file(name, Path()) if is_in_file(name) else None
        spec = cls(name, without_defaults(options, option_defaults(cls(name, {}, file).load())), file)
        spec.build()
        return spec

    def load(self) -> type[Solver]:
        return solver_class(self.name) if self.file is None else class_in(self.file)

    def build(self) -> Solver:
        return set_up(self.load(), short_name(self.name), self.options)


class Lineup:
    """The solvers of a config. Each file is read once, so all points have the same code."""

    def __init__(self, config: Config, folder: Path) -> None:
        self._entries, self._folder = config.solver, folder
        self._names = list(map(str, config.sweep.get("solver.name", [entry.name for entry in config.solver])))
        self._files: dict[str, SolverFile] = {}

    def at(self, swept: Mapping[str, Any], check: bool) -> dict[str, SolverSpec]:
        """By label. A swept option goes to every solver that has it or, as "solver.LABEL.option", to one."""
        solvers: dict[str, SolverSpec] = {}
        unused = set(swept) - {"name"}
        for number, entry in enumerate(self._entries, 1):
            name = str(swept.get("name", entry.name))
            label = entry.label or short_name(name, among=self._names)
            if label in solvers:
                raise InputError(f"solver[{number}].label: {label!r} is used twice; give each solver its own label")
            defaults: dict[str, Any] = {}
            with blaming(f"solver[{number}].name") if check else suppress(OptloadError):
                if is_in_file(name) and name not in self._files:
                    self._files[name] = read_solver_file(name, self._folder)
                defaults = option_defaults(SolverSpec(name, {}, self._files.get(name)).load())
            options = dict(entry.model_extra or {})
            for key, value in swept.items():
                owner, _, option = key.rpartition(".")
                if key != "name" and owner in ("", label) and option in defaults | options:
                    options[option] = value
                    unused.discard(key)
            solvers[label] = SolverSpec(name, without_defaults(options, defaults), self._files.get(name))
            if check:
                with blaming(f"solver[{number}]", options):
                    solvers[label].build()
        if unused and check:
            raise InputError(f"sweep.solver.{min(unused)}: no solver here has this option; see optload solvers")
        return solvers
