"""Columns that are lined up with spaces, under a heading that may have gaps in its names or leave a column out."""

import re

from optload.formats.tables import cells
from optload.formats.tables.rows import Row

_WORD = re.compile(r"\S+")


def with_index_heading(rows: list[Row], lines: list[str]) -> list[Row]:
    """The rows, with an empty name for the index in a heading as pandas prints it. `lines` are their text."""
    for position in range(min(len(rows) - 1, 100)):
        # The name of the index, if it has one, is on a line of its own under the others.
        index = rows[position + 1].cells
        is_named = len(index) == 1 and not cells.is_value(index[0]) and position + 2 < len(rows)
        if not rows[position].comment and (names := _names(lines[position], lines[position + 1 + is_named])):
            heading = Row(rows[position].line, [index[0] if is_named else "", *names[1:]])
            return [*rows[:position], heading, *rows[position + 1 + is_named :]]
    return rows


def _names(heading: str, row: str) -> list[str] | None:
    """The heading cut where the row's cells end, if each name ends just there, as pandas prints a table."""
    ends = [word.end() for word in _WORD.finditer(row)]
    if len(heading) != len(row) or len(ends) < 2 or not heading.startswith(" " * ends[0]):
        return None
    if not set(ends[1:]) <= {word.end() for word in _WORD.finditer(heading)}:
        return None
    names = [heading[start:end].strip() for start, end in zip([0, *ends], ends, strict=False)]
    is_data = any(map(cells.is_value, names[1:])) and names[1:] != list(map(str, range(len(names) - 1)))
    return None if is_data else names
