"""Find the table in rows of text cells, among titles, headings, blank rows and footers."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from optload._values import Floats
from optload.errors import InputError
from optload.formats import cells, headings
from optload.formats.capture import Capture, ReadOptions, excerpt
from optload.formats.columns import Column, capture_of


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False  # a comment can be a heading, as NumPy writes it, but is never data


def capture_of_rows(kind: str, rows: list[Row], options: ReadOptions, mark: str | None = None) -> Capture:
    """`rows` leaves out blank lines. `mark` is the decimal mark, if the format settles it."""
    # A row of bare separators is blank too. A lone empty cell, "", is an unmeasured tone.
    rows = [row for row in rows if len(row.cells) == 1 or any(map(str.strip, row.cells))]
    filled = [row for row in rows if not row.comment and any(map(cells.is_number, row.cells))]
    if not filled:
        raise InputError("it holds no numbers; expected a table of SNR values, or a modem's or instrument's file")
    if lying := _lying_down(rows, filled):
        return _capture(kind, lying, options, mark, _text(row for row in rows if row.line < filled[0].line))
    return _capture(kind, rows, options, mark, None)


def _capture(kind: str, rows: list[Row], options: ReadOptions, mark: str | None, preamble: str | None) -> Capture:
    numeric = _numeric_columns(rows)
    is_data = [_is_data(row, numeric) for row in rows]
    if not any(is_data):
        raise InputError("its rows do not form a table of numbers; give each row the same columns")
    first, last = is_data.index(True), len(rows) - is_data[::-1].index(True)
    # Dashes or "" above the first value are a row of units or a spacer, but "" right under its heading is a tone.
    is_tone = preamble is not None or (first and _names_snr(rows[first - 1]) and not any(rows[first].cells))
    while not is_tone and first < last - 1 and all(map(cells.is_filler, rows[first].cells)):
        first = is_data.index(True, first + 1)
    above, below = rows[:first], [row for row in rows[last:] if not row.comment]
    body = [row for row in rows[first:last] if not row.comment]
    for row in (*above[-1:], *below[:1]):
        _refuse_damaged(row, numeric)

    if len(above) > 1 and _names_snr(above[-2]) and re.fullmatch(r"[^\d=:]{0,8}\d+[.,]\d+\D{0,8}", _text(above[-1:])):
        raise _damaged(above[-1])

    names = _names(above, body[0], numeric)
    _check_widths(body, names)
    notes = [f"text from line {below[0].line} on ignored: {excerpt(' '.join(below[0].cells))}"] if below else []
    lines = [row.line for row in rows[first:last]]
    if len(numeric) == 1 and preamble is None and (blank := lines[-1] - lines[0] + 1 - len(lines)):
        notes.append(f"{blank} blank rows skipped; if they are unmeasured tones, write NaN in them")

    given = {"point": ".", "comma": ",", None: None}[options.decimal]
    columns = [Column(j + 1, names[j] if j < len(names) else "", partial(_read, body, j, given, mark)) for j in numeric]
    return capture_of(kind, columns, options, notes, _text(above) + (preamble or ""))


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
        if 2 * sum(map(cells.is_value, column)) >= len(column) and (
            any(map(str.strip, column)) or any(cells.is_number(c) for row in filled for c in row.cells[j : j + 1])
        ):
            numeric.append(j)
    return numeric


def _is_data(row: Row, numeric: list[int]) -> bool:
    if row.comment or not numeric or len(row.cells) <= numeric[-1]:
        return False
    chosen = [row.cells[j] for j in numeric]
    return all(map(cells.is_value, chosen)) and (len(row.cells) == 1 or any(map(str.strip, chosen)))


def _refuse_damaged(row: Row, numeric: list[int]) -> None:
    """A first or last row with a typing error, or cut short, must not pass for a heading or a footer."""
    start = cells.tidy(row.cells[numeric[0]]) if len(row.cells) > numeric[0] else "0"
    is_date = re.match(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}", start)
    looks_numeric = re.match(r"[+-]?[.,]?\d", start) and not re.search("[a-z]{3}", start) and not is_date
    if not row.comment and (looks_numeric or re.fullmatch(r"#[\w/]+!", start)):  # or a spreadsheet's error
        raise _damaged(row)


def _damaged(row: Row) -> InputError:
    return InputError(f"line {row.line} is damaged or cut short: {excerpt(' '.join(row.cells))}; correct it")


def _names(above: list[Row], first: Row, numeric: list[int]) -> list[str]:
    """The heading of each column: the last row that has one for each, joined with a row of units under it."""
    rows = [row for row in above if re.search(r"[^\W_]", "".join(row.cells))]
    candidates = [row for row in rows if len(_trimmed(row.cells)) > numeric[-1]]
    naming = [row for row in candidates if any(headings.role(row.cells[j]) == "snr" for j in numeric)]
    real = [row for row in candidates if not row.comment]
    if not (real or naming):
        if rows and not rows[-1].comment and len(rows[-1].cells) > 1 and _names_snr(rows[-1]):
            raise _ragged(first, len(_trimmed(rows[-1].cells)))
        return []
    heading = (real or naming)[-1]
    units = all(re.fullmatch(r"\W*(db|lin|linear|ratio|[kmg]?hz|)\W*", cell.lower()[:20]) for cell in heading.cells)
    if units and (position := candidates.index(heading)):
        pairs = zip_longest(candidates[position - 1].cells, heading.cells, fillvalue="")
        return [f"{name} {unit}".strip() for name, unit in pairs]
    return [cell.strip() for cell in heading.cells]


def _check_widths(body: list[Row], names: list[str]) -> None:
    """Every row must fill the same columns, or a value could be read from its neighbour's."""
    widths = [len(_trimmed(row.cells)) for row in body]
    usual = len(_trimmed(names)) or sorted(widths)[len(widths) * 9 // 10]
    for row, width in zip(body, widths, strict=True):
        if (width > usual and any(map(cells.is_number, row.cells[usual:]))) or len(row.cells) < min(
            usual, max(widths[:20])
        ):
            raise _ragged(row, usual)


def _ragged(row: Row, expected: int) -> InputError:
    return InputError(
        f"line {row.line} has {len(_trimmed(row.cells))} cells where the table has {expected}; "
        "give every row the same cells, and with decimal commas separate them by semicolons"
    )


def _lying_down(rows: list[Row], filled: list[Row]) -> list[Row] | None:
    """The table stood upright, if it has its tones along the rows, as MATLAB's csvwrite saves a vector."""
    width = len(_trimmed(filled[-1].cells))
    series = [row for row in filled if 2 * len(row.cells) > width]
    above = [row for row in rows if row.line < series[0].line] if series else []
    labelled = all(not cells.is_value(row.cells[0]) and all(map(cells.is_value, row.cells[1:])) for row in series)
    if (
        width < 2
        or not series
        or any(len(row.cells) > 1 and len(row.cells) >= width and _names_snr(row) for row in above)
    ):
        return None
    if not (len(series) == 1 or width > max(8, 2 * len(series)) or (labelled and any(map(_names_snr, series)))):
        return None
    if (
        len(series) < len([row for row in filled if row.line >= series[0].line])
        or len({len(row.cells) for row in series}) > 1
    ):
        raise _ragged(min(filled, key=lambda row: len(row.cells)), width)
    across = [row.cells[:-1] if len(series) == 1 and not row.cells[-1].strip() else row.cells for row in series]
    upright = [Row(series[-1].line, list(values)) for values in zip(*across, strict=True)]
    if len(series) == 1 and not labelled and above:
        upright.insert(0, Row(above[-1].line, [" ".join(above[-1].cells)], above[-1].comment))
    return upright


def _names_snr(row: Row) -> bool:
    return any(headings.role(cell) == "snr" for cell in row.cells[:50])


def _trimmed(values: list[str]) -> list[str]:
    end = len(values)
    while end and not values[end - 1].strip():
        end -= 1
    return values[:end]


def _text(rows: Iterable[Row]) -> str:
    return "\n".join(" ".join(row.cells) for row in rows)
