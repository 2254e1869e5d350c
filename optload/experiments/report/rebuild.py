"""The lines of Python that pose a row's problem again and measure its solver, with public names only."""

import math
from collections.abc import Mapping
from dataclasses import fields
from keyword import iskeyword
from typing import Any

from optload.experiments.points import Point
from optload.experiments.sources import Drawn
from optload.experiments.trial import REFERENCE, reference_beside
from optload.problems.levels import ALL_LEVELS


def python_lines(point: Point, trial: int, label: str) -> str:
    """Every value is written as a literal, so a user's text is never run."""
    source, spec = point.source.trials[trial], point.solvers[label]
    if isinstance(source, Drawn):
        channel = _call(f"ol.models.{source.model}", [], source.keywords())
    else:
        options = {key: value for key, value in point.source.table.items() if key not in ("file", "files")}
        channel = _call("ol.read_channel", [_literal(source.paths if source.paths[1:] else source.paths[0])], options)
    problem = point.problem(trial)
    return "\n".join(
        [
            "import optload as ol",
            f"channel = {channel}",
            f"problem = {_call(f'ol.{type(problem).__name__}', ['channel'], _arguments(problem))}",
            f"solver = {_call('ol.get_solver', [_literal(spec.name)], spec.options)}",
            f"table = ol.compare(problem, {{{label!r}: solver, {reference_beside(label)!r}: {REFERENCE!r}}})",
            "print(table)  # and table.plot() draws it",
        ]
    )


def _arguments(problem: Any) -> dict[str, Any]:
    """Those that are not at their defaults."""
    defaults = {field.name: field.default for field in fields(problem) if field.name != "channel"}
    defaults["levels"] = tuple(ALL_LEVELS)
    if problem.required_snr_db is not None:  # the problem has worked its gaps out from this table
        del defaults["snr_gap_db"]
        defaults["levels"] = (0, *sorted(problem.required_snr_db))
    given = {name: getattr(problem, name) for name in defaults}
    return {name: value for name, value in given.items() if hasattr(value, "shape") or value != defaults[name]}


def _call(function: str, arguments: list[str], keywords: Mapping[str, object]) -> str:
    # A function that takes **options can be given any text as a key.
    if all(key.isascii() and key.isidentifier() and not iskeyword(key) for key in keywords):
        named = [f"{key}={_literal(value)}" for key, value in keywords.items()]
    else:
        named = [f"**{_literal(keywords)}"]
    return f"{function}({', '.join([*arguments, *named])})"


def _literal(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    return repr(value if isinstance(value, int | float | None) else str(value))
