"""Expand a config's sweep into points, and try each one before any work starts."""

import inspect
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from optload import models
from optload._values import suggest
from optload.channels.channel import Channel
from optload.errors import InfeasibleError, InputError, OptloadError
from optload.experiments.config import Config, reporting_keys
from optload.formats.capture import Capture, ReadOptions
from optload.formats.read import read_capture
from optload.problems.problem import Problem
from optload.problems.settings import ProblemSettings
from optload.solving.registry import get_solver, option_defaults, solver_class

MAX_POINTS, MAX_ROWS = 100_000, 10_000_000
_ADAPTERS: dict[type, TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in (ProblemSettings, ReadOptions)}

SolverSpec = tuple[str, dict[str, Any]]  # a registered name and its options


@dataclass(frozen=True)
class Point:
    """One combination of the swept values: all that a worker needs, the content of any file included."""

    index: int
    swept: dict[str, Any]
    seed: int
    source: Capture | tuple[str, dict[str, Any]]  # a file's content, or a model's name and arguments
    settings: ProblemSettings
    solvers: dict[str, SolverSpec]  # by label

    def channel(self, trial: int) -> Channel:
        """A trial's draw depends on the seed and the trial alone, so all points and solvers share it."""
        if isinstance(self.source, Capture):
            return self.source.channel
        model = getattr(models, self.source[0])
        seed = {"seed": [self.seed, trial]} if "seed" in inspect.signature(model).parameters else {}
        return model(**self.source[1], **seed)

    def problem(self, trial: int) -> Problem:
        modem_rate = self.source.modem_rate if isinstance(self.source, Capture) else None
        return self.settings.build(self.channel(trial), modem_rate)


def expand(config: Config, folder: Path) -> list[Point]:
    count = math.prod(map(len, config.sweep.values()))
    if count > MAX_POINTS or count * config.trials * len(config.solver) > MAX_ROWS:
        raise InputError(
            f"trials and sweep pass the limit of {MAX_POINTS:,} points or {MAX_ROWS:,} rows; split the experiment"
        )
    for key in config.sweep:
        if not re.fullmatch(r"(channel|problem)\.\w+|solver\..+", key):
            raise InputError(f'sweep.{key}: write a key such as "channel.tones", "problem.rate" or "solver.root"')

    points, infeasible = [], []
    files: dict[str, Capture] = {}
    for index, values in enumerate(itertools.product(*config.sweep.values())):
        swept = dict(zip(config.sweep, values, strict=True))
        channel, problem = (config.channel | _section(swept, "channel"), config.problem | _section(swept, "problem"))
        source = _file(channel, folder, files) if "file" in channel else _model(channel)
        settings = _checked(ProblemSettings, "problem", problem)
        point = Point(index, swept, config.seed, source, settings, _solvers(config, _section(swept, "solver")))
        with _blaming("channel", channel):
            point.channel(0)
        try:
            with _blaming("problem", [*problem, "rate"]):
                point.problem(0)
        except InfeasibleError as error:
            infeasible.append(error)
        points.append(point)
    # Some infeasible attempts are results, and under a mask so is an unlucky draw. All of them are a mistake.
    if len(infeasible) == count and all(point.settings.objective != "power" for point in points):
        raise InputError(f"problem.rate: {infeasible[0]}")
    return points


def _section(swept: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {key.removeprefix(f"{name}."): value for key, value in swept.items() if key.startswith(f"{name}.")}


def _checked(kind: type, section: str, values: Mapping[str, Any]) -> Any:
    known = {field.name: field for field in fields(kind)}
    _refuse_unknown(section, values, known)
    if flags := [key for key, value in values.items() if isinstance(value, bool)]:
        raise InputError(f"{section}.{flags[0]}: expected a number or a name, not true or false")
    with reporting_keys(section, known):
        return _ADAPTERS[kind].validate_python(values)


def _refuse_unknown(section: str, keys: Iterable[str], known: Iterable[str]) -> None:
    for key in keys:
        if key not in known:
            raise InputError(f"{section}.{key}: unknown key; {suggest(key, known)}")


def _file(channel: Mapping[str, Any], folder: Path, files: dict[str, Capture]) -> Capture:
    if "model" in channel:
        raise InputError("channel.file: a channel has a model or a file, not both; remove one")
    options = {key: value for key, value in channel.items() if key != "file"}
    if repr(channel) not in files:
        reading = _checked(ReadOptions, "channel", options)
        with _blaming("channel.file", ()):
            files[repr(channel)] = read_capture(folder / str(channel["file"]).replace("\\", "/"), reading)
    return files[repr(channel)]


def _model(channel: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    name = str(channel.get("model", "")).replace("-", "_")
    if name not in models.__all__:
        problem = f"unknown model {channel['model']!r}" if name else "give a file or a model"
        raise InputError(f"channel.model: {problem}; {suggest(name, models.__all__)}")
    known = {key: p for key, p in inspect.signature(getattr(models, name)).parameters.items() if key != "seed"}
    arguments = {key: value for key, value in channel.items() if key != "model"}
    _refuse_unknown("channel", arguments, known)
    for key, parameter in known.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise InputError(f"channel.{key}: this key is missing, and the model {name} needs it")
    return name, arguments


def _solvers(config: Config, swept: Mapping[str, Any]) -> dict[str, SolverSpec]:
    """A swept option goes to every solver that has it or, as "solver.LABEL.option", to one."""
    solvers: dict[str, SolverSpec] = {}
    unused = set(swept) - {"name"}
    for number, entry in enumerate(config.solver, 1):
        name = str(swept.get("name", entry.name))
        label = entry.label or name
        if label in solvers:
            raise InputError(f"solver[{number}].label: {label!r} is used twice; give each solver its own label")
        with _blaming(f"solver[{number}].name", ()):
            known = option_defaults(solver_class(name))
        options = dict(entry.model_extra or {})
        for key, value in swept.items():
            if key in known or (key.rpartition(".")[0] == label and key.rpartition(".")[2] in known):
                options[key.rpartition(".")[2]] = value
                unused.discard(key)
        with _blaming(f"solver[{number}]", options):
            get_solver(name, **options)
        solvers[label] = (name, options)
    if unused:
        raise InputError(f"sweep.solver.{min(unused)}: no solver here has this option; see optload solvers")
    return solvers


@contextmanager
def _blaming(section: str, keys: Iterable[str]) -> Iterator[None]:
    """Start an error with the key that it mentions first."""
    try:
        yield
    except InfeasibleError:
        raise
    except OptloadError as error:
        key = next((word for word in re.findall(r"\w+", str(error)) if word in keys), None)
        raise InputError(f"{section}{f'.{key}' if key else ''}: {error}") from error
