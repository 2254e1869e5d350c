"""Excel workbooks, through openpyxl. A formula counts as the value that Excel last saved for it."""

import io
from typing import Any

from optload._values import suggest
from optload.errors import InputError
from optload.formats.capture import ReadOptions, excerpt
from optload.formats.columns.table import TABLE_OPTIONS, Table
from optload.formats.file import File
from optload.formats.limits import check_cells, parsing
from optload.formats.reader import Reader
from optload.formats.tables import cells
from optload.formats.tables.grid import table_of_rows
from optload.formats.tables.rows import Row

_MAX_ROWS = 1 << 20  # Excel's own limit


def recognises(file: File, options: ReadOptions) -> bool:
    return any(name.startswith("xl/") for name in file.members)


def read(file: File, options: ReadOptions) -> Table:
    import openpyxl

    with parsing("workbook"):
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        titles = [sheet.title for sheet in book.worksheets]
        if options.sheet is not None and options.sheet not in titles:
            raise InputError(f"there is no sheet {excerpt(options.sheet)}; {suggest(options.sheet, titles)}")
        sheets = {title: _rows(book[title]) for title in titles if options.sheet in (None, title)}
    filled = [title for title, rows in sheets.items() if any(cells.is_number(c) for r in rows for c in r.cells)]
    if len(filled) > 1:
        raise InputError(f"several sheets hold numbers; pass --sheet with one of: {', '.join(map(excerpt, filled))}")
    table = table_of_rows("xlsx", sheets[filled[0]] if filled else [], options)
    if len(titles) > 1:
        table.notes.insert(0, f"sheet {excerpt(filled[0])} read")
    return table


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # the stated size is often wrong, and would be padded out
    rows: list[Row] = []
    width = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _MAX_ROWS:
            raise InputError(f"a sheet passes Excel's limit of {_MAX_ROWS:,} rows; save the workbook again")
        width = max(width, len(values))
        check_cells(width * len(rows))
        if any(value is not None for value in values):
            rows.append(Row(line, [_text(value) for value in values]))
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _text(value: object) -> str:
    """With an exponent, a number such as 1.234 cannot be taken for a thousand."""
    return "" if value is None else f"{value:.17e}" if isinstance(value, float) else str(value)


READER = Reader("a workbook", ("sheet", *TABLE_OPTIONS), recognises, read)
