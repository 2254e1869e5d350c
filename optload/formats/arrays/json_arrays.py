"""JSON that holds arrays: a list of numbers, of rows or of records, or an object with such lists."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from optload._values import Floats
from optload.errors import InputError
from optload.formats.capture import ReadOptions
from optload.formats.columns.table import ARRAY_OPTIONS, Variables
from optload.formats.file import File
from optload.formats.limits import check_cells
from optload.formats.reader import Reader
from optload.formats.tables import cells

_DEEPEST = 8


def recognises(file: File, options: ReadOptions) -> bool:
    return file.json is not None


def read(file: File, options: ReadOptions) -> Variables:
    remarks = " ".join(re.findall(r':\s*+"([^"]{1,200})"', file.text))  # such as "unit": "linear", at any depth
    return Variables("json", dict(_arrays("", file.json, 0)), remarks)


def _arrays(name: str, value: Any, depth: int) -> Iterator[tuple[str, Floats]]:
    if depth > _DEEPEST:
        return
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        keys = dict.fromkeys(key for record in value for key in record)
        check_cells(len(keys) * len(value))
        value = {key: [record.get(key) for record in value] for key in keys}
    if isinstance(value, dict) and value and list(value) == list(map(str, range(len(value)))):
        value = list(value.values())  # pandas keys each value by its index
    if not depth and isinstance(value, dict) and value and all(re.fullmatch(r"[0-9]{1,15}", key) for key in value):
        value = {"index": list(map(float, value)), "": list(value.values())}  # a mapping from numbers to numbers
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _arrays(f"{name}.{key}" if name else key, item, depth + 1)
    elif isinstance(value, list) and value:
        rows = value if all(isinstance(item, list) for item in value) else [[item] for item in value]
        flat = [item for row in rows for item in row]
        if 2 * sum(isinstance(item, float) or cells.is_value(str(item)) for item in flat[:100]) >= len(flat[:100]):
            if len({len(row) for row in rows}) > 1:
                raise InputError(f"the rows of {name or 'the array'} differ in length; give each the same")
            numbers = [
                item if isinstance(item, float) else cells.parse(str(item), f"index {index}", None, small=False)
                for index, item in enumerate(flat)
            ]
            yield name, np.array(numbers).reshape(len(rows), len(rows[0]))


READER = Reader("a JSON array", ARRAY_OPTIONS, recognises, read)
