"""A row of text cells, and tables that lie on their side."""

from collections.abc import Iterable
from typing import NamedTuple

from optload.errors import InputError
from optload.formats.columns import headings
from optload.formats.tables import cells


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False  # a comment can be a heading, as NumPy writes it, but is never data

    @property
    def width(self) -> int:
        """The cells up to the last one that is not empty."""
        end = len(self.cells)
        while end and not self.cells[end - 1].strip():
            end -= 1
        return end

    @property
    def names_values(self) -> bool:
        return any(map(headings.names_values, self.cells[:50]))


def text_of(rows: Iterable[Row]) -> str:
    return "\n".join(" ".join(row.cells) for row in rows)


def ragged(row: Row, expected: int) -> InputError:
    return InputError(
        f"line {row.line} has {row.width} cells where the table has {expected}; "
        "give every row the same cells, and with decimal commas separate them by semicolons"
    )


def stood_upright(rows: list[Row], filled: list[Row]) -> list[Row] | None:
    """The table transposed, if its tones run along the rows, as MATLAB's csvwrite saves a vector.

    `filled` are the rows that hold a number.
    """
    width = filled[-1].width
    series = [row for row in filled if 2 * len(row.cells) > width]
    above = [row for row in rows if row.line < series[0].line]
    if width < 2 or any(row.width >= width and row.names_values for row in above):
        return None
    labelled = all(not cells.is_value(row.cells[0]) and all(map(cells.is_value, row.cells[1:])) for row in series)
    if not (len(series) == 1 or width > max(8, 2 * len(series)) or (labelled and any(r.names_values for r in series))):
        return None
    if series != filled[-len(series) :] or len({len(row.cells) for row in series}) > 1:
        raise ragged(min(filled, key=lambda row: len(row.cells)), width)

    across = [row.cells for row in series]
    if len(series) == 1 and len(across[0]) == width + 1:  # one separator may end the row
        across = [across[0][:width]]
    upright = [Row(series[-1].line, list(values)) for values in zip(*across, strict=True)]
    if len(series) == 1 and not labelled and above:
        upright.insert(0, Row(above[-1].line, [text_of(above[-1:])], above[-1].comment))
    return upright
