"""The shape that every format's reader has."""

from collections.abc import Callable
from typing import NamedTuple

from optload.formats.capture import Capture, ReadOptions
from optload.formats.columns.table import Table, Variables
from optload.formats.file import File


class Reader(NamedTuple):
    """A format. One that fixes what its numbers mean gives a Capture; a general one gives the numbers as they stand."""

    kind: str  # as a message names it: "a Broadcom dump"
    options: tuple[str, ...]  # the fields of ReadOptions that apply to it; any other is refused
    recognises: Callable[[File, ReadOptions], bool]
    read: Callable[[File, ReadOptions], Capture | Table | Variables]
