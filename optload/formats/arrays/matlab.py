"""MATLAB files up to version 7, through SciPy."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optload.formats.capture import ReadOptions
from optload.formats.columns.table import ARRAY_OPTIONS, Variables
from optload.formats.file import File
from optload.formats.limits import MAX_UNPACKED_BYTES, check_cells, check_unpacked, parsing
from optload.formats.reader import Reader

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_COMPLEX_FLAG, _NUMERIC_CLASSES = 0x800, range(6, 16)
_SKIPPED = ("cell", "function", "logical", "object", "opaque", "sparse", "unknown")


def recognises(file: File, options: ReadOptions) -> bool:
    return file.data.startswith(b"MATLAB 5.0")


def read(file: File, options: ReadOptions) -> Variables:
    from scipy.io import loadmat, whosmat

    data = file.data
    with parsing("MATLAB file"):
        order = "<" if data[126:_HEADER] == b"IM" else ">"
        unpacked = 0
        for kind, body in _elements(memoryview(data)[_HEADER:], order):
            if kind == _COMPRESSED:
                body = memoryview(zlib.decompressobj().decompress(body, MAX_UNPACKED_BYTES - unpacked + 1))
                check_unpacked(unpacked := unpacked + len(body))
                kind, body = next(_elements(body, order))
            _check_matrix(kind, body, order)
        wanted = [name for name, _, kind in whosmat(io.BytesIO(data)) if kind not in _SKIPPED]
        variables = loadmat(io.BytesIO(data), variable_names=wanted)
        arrays = dict(found for name in wanted for found in _arrays(name, variables[name]))
    return Variables("mat", arrays)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and body of each element in a run of them."""
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        start = position + 8
        if kind >> 16:  # a small element packs its size beside its type
            kind, size, start = kind & 0xFFFF, kind >> 16, position + 4
        if start + size > len(data):
            raise ValueError("a variable runs past the end")
        yield kind, data[start : start + size]
        position = start + size if kind == _COMPRESSED else position + -(-(start + size - position) // 8) * 8


def _check_matrix(kind: int, body: memoryview, order: str) -> None:
    """SciPy trusts the types and sizes in a file: it crashes on a wrong type, and allocates a wrong size."""
    if kind != _MATRIX:
        raise ValueError(f"unknown element type {kind}")
    parts = list(_elements(body, order))
    if not parts:
        return
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    if len(parts[0][1]) != 8 or not 1 <= flags & 0xFF <= 18:
        raise ValueError("unknown class of array")
    if flags & 0xFF not in (5, 17):  # sparse arrays are skipped, and opaque ones have no dimensions
        check_cells(math.prod(abs(int(size)) for size in np.frombuffer(parts[1][1], f"{order}i4")))
    numeric = flags & 0xFF in _NUMERIC_CLASSES
    if numeric and len(parts) != 4 + bool(flags & _COMPLEX_FLAG):
        raise ValueError("an array lacks its data")
    for index, (part_kind, part) in enumerate(parts):
        if part_kind not in _DATA_TYPES:
            if numeric or flags & 0xFF in (4, 5) or index < 3:
                raise ValueError(f"unknown data type {part_kind}")
            _check_matrix(part_kind, part, order)


def _arrays(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """The numbers and text in a variable, with those in a single struct named as MATLAB names them."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _arrays(f"{name}.{field}", value[field].item())
    elif value.dtype.kind in "fiucU":
        yield name, value


READER = Reader("a MATLAB file", ARRAY_OPTIONS, recognises, read)
