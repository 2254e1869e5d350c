"""Solvers as the command line names them: `kkt`, or `kkt:completion=greedy,root=secant`."""

import json
from typing import Any

from optload._values import suggest
from optload.errors import InputError, SolverError
from optload.solving.registry import entries_named, get_solver, option_defaults, solver_class
from optload.solving.solver import Solver


def parse_spec(spec: str, options: list[str]) -> tuple[str, dict[str, Any]]:
    name, _, own = spec.partition(":")
    entries_named(name)
    return name, _parse_options([*options, *filter(None, own.split(","))])


def labelled_solvers(specs: list[str], options: list[str]) -> dict[str, str | Solver]:
    """Each of `options` goes to every solver that has it, and shows in that solver's label."""
    shared, unused = _parse_options(options), set(_parse_options(options))
    solvers: dict[str, str | Solver] = {}
    offered: list[str] = []
    for spec in (part for given in specs for part in ([given] if ":" in given else given.split(","))):
        name, own = parse_spec(spec, [])
        try:
            known = option_defaults(solver_class(name))
        except SolverError:  # it keeps its row, with the reason
            solvers[name] = name
            continue
        offered += known
        unused -= set(known)
        chosen = {key: value for key, value in shared.items() if key in known} | own
        label = ":".join(filter(None, [name, ",".join(f"{key}={value}" for key, value in chosen.items())]))
        solvers[label] = get_solver(name, **chosen) if chosen else name
    if unused:
        option = min(unused)
        raise InputError(f"unknown option {option!r} for these solvers; {suggest(option, dict.fromkeys(offered))}")
    return solvers


def _parse_options(pairs: list[str]) -> dict[str, Any]:
    options = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"an option is written KEY=VALUE, not {pair!r}")
        options[key.strip().replace("-", "_")] = _value(text.strip())
    return options


def _value(text: str) -> Any:
    try:
        return json.loads({"True": "true", "False": "false", "inf": "Infinity"}.get(text, text))
    except ValueError:
        return text
