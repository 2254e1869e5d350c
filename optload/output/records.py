"""Solutions and comparisons as strict JSON, and a solution as CSV."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from optload.channels.channel import tone_numbers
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


def solution_csv(solution: Solution) -> str:
    """A row a tone. An unusable tone has no SNR, and an empty one no margin."""
    channel = solution.problem.channel
    columns = {
        "tone": tone_numbers(channel),
        "frequency_hz": channel.frequency_hz,
        "snr_db": channel.snr_db.round(11),  # as the file had it, without the noise of the way through linear
        "bits": solution.bits,
        "power": solution.power,
        "margin_db": solution.tone_margins_db,
    }
    known = {name: values.tolist() for name, values in columns.items() if values is not None}
    rows = (",".join(repr(v) if math.isfinite(v) else "" for v in row) for row in zip(*known.values(), strict=True))
    return "\n".join([",".join(known), *rows, ""])


def _finite(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
