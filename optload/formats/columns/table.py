"""The numbers of a general file as they stand, before anyone says what they mean."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from numpy.typing import NDArray

from optload._values import Floats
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
