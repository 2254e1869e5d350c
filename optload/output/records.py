"""Solutions and comparisons as strict JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from optload.solving.comparison import Comparison, Row
from optload.solving.solution import Solution

_SOLUTION_FIELDS = (
    *("solver", "status", "rate", "margin_db", "ber", "log10_ber", "total_power", "bound"),
    *("iterations", "seconds", "bits", "power", "relaxed_bits"),
)


def strict_json(value: object, indent: int | None = None) -> str:
    """JSON that any parser takes: what is not finite becomes null."""
    return json.dumps(_finite(value), allow_nan=False, indent=indent)


def solution_record(solution: Solution) -> dict[str, Any]:
    return {name: getattr(solution, name) for name in _SOLUTION_FIELDS}


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    names = [field.name for field in fields(Row) if field.name != "solution"]
    scores = ("rate", "margin_db", "ber", "log10_ber", "total_power")
    rows = [
        {name: getattr(row, name) for name in names} | {name: getattr(row.solution, name, None) for name in scores}
        for row in comparison
    ]
    about = {name: getattr(comparison, name) for name in ("reference", "reference_kind", "gap_unit")}
    return {"objective": comparison.problem._goal.field, **about, "rows": rows}


def _finite(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
