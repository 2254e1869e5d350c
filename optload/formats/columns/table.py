"""The numbers of a general file as they stand, before anyone says what they mean."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optload._values import Floats
from optload.errors import InputError
from optload.formats.capture import excerpt

TABLE_OPTIONS = ("column", "unit", "decimal")
ARRAY_OPTIONS = ("variable", "column", "unit")


class Column(NamedTuple):
    number: int  # from 1, as the user counts
    name: str
    read: Callable[[bool], Floats]  # takes whether the values are small, as dB values are

    def __str__(self) -> str:
        return f"column {self.number}" + (f" ({excerpt(self.name)})" if self.name else "")


class Table(NamedTuple):
    format: str
    columns: list[Column]
    notes: list[str]  # what was chosen or assumed
    remarks: str = ""  # any text that stands beside the numbers, which may hint at their unit


class Variables(NamedTuple):
    format: str
    arrays: Mapping[str, NDArray[Any]]
    remarks: str = ""


def is_axis(column: Column) -> bool:
    """Whether a column without a name rises so evenly that it can only be an index or a frequency."""
    values = labels(column)
    if values is None or values.size < 3 or np.abs(values).max() > 1e15:
        return False
    steps = np.diff(values)
    counts = values[0] in (0, 1) and (steps == 1).all()
    evenly = np.isclose(steps, np.median(steps), 0.02, 0).mean() > 0.9  # but for the jumps between bands
    return bool(counts or (values.size >= 8 and steps.min() > 0 and evenly))


def labels(column: Column) -> Floats | None:
    """A column's values, unless any is unreadable: labels are no reason to refuse a file."""
    try:
        values = column.read(False)
    except InputError:
        return None
    return values if np.isfinite(values).all() else None


def listing(columns: list[Column]) -> str:
    shown = [str(column).removeprefix("column ") for column in columns[:12]]
    return ", ".join(shown) + (", ..." if len(columns) > 12 else "")
