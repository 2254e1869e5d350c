"""Find the table in rows of text cells, among titles, headings, blank rows and footers."""

import re
from functools import partial
from itertools import chain, zip_longest

import numpy as np

from optload._values import Floats
from optload.errors import InputError
from optload.formats.capture import ReadOptions, excerpt
from optload.formats.columns import headings
from optload.formats.columns.table import Column, Table
from optload.formats.tables import cells
from optload.formats.tables.rows import Row, ragged, stood_upright, text_of


def table_of_rows(kind: str, rows: list[Row], options: ReadOptions, mark: str | None = None) -> Table:
    """`rows` leaves out blank lines. `mark` is the decimal mark, if the format implies one."""
    # A row of bare separators is blank too. A lone empty cell, "", can be an unmeasured tone.
    rows = [row for row in rows if len(row.cells) == 1 or row.width]
    filled = [row for row in rows if not row.comment and any(map(cells.is_number, row.cells))]
    if not filled:
        raise InputError("it holds no numbers; expected a table of SNR values, or a modem's or instrument's file")
    titles = text_of(row for row in rows if row.line < filled[0].line)
    upright = stood_upright(rows, filled)
    rows = upright or rows

    numeric = _numeric_columns(rows)
    above, body, below = _divide(rows, numeric, keep_fillers=bool(upright))
    names = _names(above, body, numeric)
    _check_widths(body, names)
    notes = [f"text from line {below[0].line} on ignored: {excerpt(text_of(below[:1]))}"] if below else []
    if len(numeric) == 1 and not upright:
        notes += _doubts(above, body, numeric[0])

    given = {"point": ".", "comma": ",", None: None}[options.decimal]
    columns = [Column(j + 1, names[j] if j < len(names) else "", partial(_read, body, j, given, mark)) for j in numeric]
    return Table(kind, columns, notes, f"{titles}\n{text_of(above)}")


def _read(body: list[Row], j: int, given: str | None, default: str | None, small: bool) -> Floats:
    mark = given
    if mark is None and not small:
        own, every = (row.cells[j] for row in body), chain.from_iterable(row.cells for row in body)
        mark = cells.decimal_mark(chain(own, every)) or default
    return np.array([cells.parse(row.cells[j], f"line {row.line}", mark, small=small) for row in body])


def _numeric_columns(rows: list[Row]) -> list[int]:
    """The columns that mostly hold values, judged on the later rows, since titles come first."""
    filled = [row for row in rows if not row.comment and any(map(cells.is_number, row.cells[:50]))]
    sample = filled[len(filled) // 3 :] or rows
    sample = sample[:: len(sample) // 200 + 1]
    numeric = []
    for j, column in enumerate(zip_longest(*(row.cells for row in sample), fillvalue="?")):
        anywhere = (cell for row in filled for cell in row.cells[j : j + 1])
        mostly_values = 2 * sum(map(cells.is_value, column)) >= len(column)
        if mostly_values and (any(map(str.strip, column)) or any(map(cells.is_number, anywhere))):
            numeric.append(j)
    return numeric


def _divide(rows: list[Row], numeric: list[int], keep_fillers: bool) -> tuple[list[Row], list[Row], list[Row]]:
    """The rows above the table, in it, and below it."""
    data = [index for index, row in enumerate(rows) if _is_data(row, numeric)]
    if not data:
        raise InputError("its rows do not form a table of numbers; give each row the same columns")
    start, top = 0, rows[data[0]]
    # Dashes or "" at the top are a row of units or a spacer, but "" right under its heading is a tone.
    is_tone = keep_fillers or (not any(top.cells) and (not data[0] or rows[data[0] - 1].names_values))
    while not is_tone and start < len(data) - 1 and all(map(cells.is_filler, rows[data[start]].cells)):
        start += 1
    if len(data) > 1 and len(top.cells) > 1 and top.cells == ["", *map(str, range(len(top.cells) - 1))]:
        start = 1  # pandas numbers the columns that have no name

    above = rows[: data[start]]
    body, below = (
        [row for row in part if not row.comment] for part in (rows[data[start] : data[-1] + 1], rows[data[-1] + 1 :])
    )
    for row in (*above[-1:], *below[:1]):
        if _looks_damaged(row, numeric):
            raise _damaged(row)
    if (
        len(above) > 1
        and above[-2].names_values
        and re.fullmatch(r"[^\d=:]{0,8}\d+[.,]\d+\D{0,8}", text_of(above[-1:]))
    ):
        raise _damaged(above[-1])
    return above, body, below


def _is_data(row: Row, numeric: list[int]) -> bool:
    if row.comment or not numeric or len(row.cells) <= numeric[-1]:
        return False
    chosen = [row.cells[j] for j in numeric]
    return all(map(cells.is_value, chosen)) and (len(row.cells) == 1 or any(map(str.strip, chosen)))


def _looks_damaged(row: Row, numeric: list[int]) -> bool:
    """A first or last row with a typing error, or cut short, must not pass for a heading or a footer."""
    start = cells.tidy(row.cells[numeric[0]]) if len(row.cells) > numeric[0] else "0"
    is_date = re.match(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}", start)
    looks_numeric = re.match(r"[+-]?[.,]?\d", start) and not re.search("[a-z]{3}", start) and not is_date
    return not row.comment and bool(looks_numeric or re.fullmatch(r"#\S+[!?]", start))  # or a spreadsheet's error


def _damaged(row: Row) -> InputError:
    return InputError(f"line {row.line} is damaged or cut short: {excerpt(text_of([row]))}; correct it")


def _names(above: list[Row], body: list[Row], numeric: list[int]) -> list[str]:
    """The heading of each column, joined with any row of units. A row of another width is a title."""
    cell_count = max(len(row.cells) for row in body)
    rows = [row for row in above if re.search(r"[^\W\d_]", "".join(row.cells))]
    fitting = [row for row in rows if numeric[-1] < row.width <= cell_count]
    real = [row for row in fitting if not row.comment] or [row for row in fitting if row.names_values]
    if not real:
        last = rows[-1] if rows else Row(0, [])
        has_axis = {"tone", "frequency"} & set(map(headings.role, last.cells[:50]))
        if not last.comment and last.names_values and has_axis and last.width < cell_count:
            raise ragged(body[0], last.width)
        return []
    heading = real[-1]
    if all(map(headings.is_unit, heading.cells)) and (position := fitting.index(heading)):
        pairs = zip_longest(fitting[position - 1].cells, heading.cells, fillvalue="")
        return [f"{name} {unit}".strip() for name, unit in pairs]
    return [cell.strip() for cell in heading.cells]


def _check_widths(body: list[Row], names: list[str]) -> None:
    """Every row must fill the same columns, or a value could be read from its neighbour's."""
    widest = max(row.width for row in body)
    usual = Row(0, names).width or widest
    for row in body:
        if len(row.cells) < min(usual, widest) or any(map(cells.is_number, row.cells[usual:])):
            raise ragged(row, usual)


def _doubts(above: list[Row], body: list[Row], j: int) -> list[str]:
    """What a single column cannot settle, since no index shows where a tone is missing."""
    heading = next((row for row in reversed(above) if not all(map(cells.is_filler, row.cells))), None)
    start = heading.line + 1 if heading and heading.names_values else body[0].line
    notes = []
    if skipped := body[-1].line - start + 1 - len(body):
        notes.append(f"{skipped} rows with no value skipped; if they are unmeasured tones, write NaN in them")
    if not above and body[0].cells[j] == "0" and len(body) > 1 and all("." in row.cells[j] for row in body[1:]):
        notes.append("the 0 on the first line is taken as a tone; if it is the heading that pandas writes, remove it")
    return notes
