"""Delimited text: CSV and its relatives, a bare column, or a bare row."""

import csv
import re
from collections.abc import Callable

from optload.channels.channel import MAX_TONES, check_tone_count
from optload.errors import InputError
from optload.formats import cells
from optload.formats.capture import Capture, ReadOptions, excerpt
from optload.formats.grid import Row, capture_of_rows
from optload.formats.headings import role
from optload.formats.limits import check_cells

_COMMENT = re.compile(r"""\s*"?(?:#(?!N/A|NUM!|DIV/0!|VALUE!|REF!)|%|//|!)[#%/!\s]*""")
_SPACES = re.compile(r"[ \t]++(?![(\[]|(?:db|[kmg]?hz|lin|linear)\b)", re.IGNORECASE)  # a unit stays with its name
_ONE_COLUMN = "\0"


def read(text: str, options: ReadOptions) -> Capture:
    options.restrict("delimited text", ["column", "unit", "decimal"])
    if "\0" in text:
        raise InputError("it is binary data in no format that optload reads; save the SNR as CSV or .npy")
    if text.count("\n# name: ") > 1:
        raise InputError("it is an Octave text file with several variables; save one, or use save -v7")
    check_tone_count(text.count("\n") - MAX_TONES // 100)
    check_cells(sum(map(text.count, ",;\t")) // 2 + len(re.findall(" +", text[:100_000])) * (len(text) // 100_000))

    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    data = [line for _, line in lines if not _COMMENT.match(line)]
    delimiter = _delimiter(data, options)
    rows = []
    for number, line in lines:
        comment = _COMMENT.match(line)
        if comment and line[comment.end() : comment.end() + 1] != delimiter:
            line = line[comment.end() :]
        elif not comment and "#" in line and '"' not in line:
            line = re.sub(r"\s#\s.*", "", line)
        rows.append(Row(number, _split(line, delimiter, number), bool(comment)))
    return capture_of_rows("text", rows, options, "." if delimiter == "," else None)


def _delimiter(lines: list[str], options: ReadOptions) -> str:
    """Judged on the later lines that hold digits, since titles come first."""
    numbered = [line for line in lines if re.search(r"\d", line)]
    sample = numbered[len(numbered) // 2 :][:200]
    bare = [re.sub(r'"[^"]*"', "nan", line) for line in sample]

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in bare) > len(bare)

    for delimiter in ";\t|":
        if mostly(lambda line: delimiter in line.lstrip(" ").rstrip("\t") or line.count(delimiter) > 1):  # noqa: B023
            return delimiter
    if mostly(lambda line: len(parts := _SPACES.split(line.strip())) > 1 and all(map(cells.is_value, parts))):
        return " "
    if not mostly(lambda line: "," in line):
        return " " if mostly(lambda line: _SPACES.search(line.strip())) else _ONE_COLUMN
    if mostly(lambda line: cells.is_number(line) and line.count(",") == 1 and "." not in line):
        return _comma_between_integers(lines, options)
    return ","


def _comma_between_integers(lines: list[str], options: ReadOptions) -> str:
    """Is 35,5 one number or two? A heading, a whole number or a fraction such as ,05 tells."""
    if options.decimal:
        return _ONE_COLUMN if options.decimal == "comma" else ","
    start = next(index for index, line in enumerate(lines) if cells.is_number(line))
    heading = lines[start - 1] if start and not cells.is_value(lines[start - 1]) else None
    if heading and re.search(r"[^\W\d_]", heading):
        if "," in re.sub(r'"[^"]*"|\([^()]*\)', "", heading[:1000]):
            return ","
        if role(heading) == "snr":
            return _ONE_COLUMN
    if options.column is not None:
        return ","
    if any(cells.is_value(line) and not re.search(r",(?:0$|[1-9])", line.strip()) for line in lines[start:]):
        return _ONE_COLUMN
    raise InputError(
        f"{excerpt(lines[start].strip())} is ambiguous: pass --decimal comma if it is one number, "
        "or --column 1 or 2 if it is two"
    )


def _split(line: str, delimiter: str, number: int) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in _SPACES.split(line.strip())]
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number} has a quote that is not closed ({error}); correct it") from error
