"""NumPy's .npy and .npz. The header is checked against the data, and nothing is ever unpickled."""

import io
import math
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from optload.errors import InputError
from optload.formats.capture import ReadOptions
from optload.formats.columns.table import ARRAY_OPTIONS, Variables
from optload.formats.file import File
from optload.formats.limits import check_cells, parsing
from optload.formats.reader import Reader

_PICKLED = "it holds pickled Python objects, which are never loaded; save the SNR as an array of floats"


def is_npy(file: File, options: ReadOptions) -> bool:
    return file.data.startswith(b"\x93NUMPY")


def is_npz(file: File, options: ReadOptions) -> bool:
    return any(name.endswith(".npy") for name in file.members)


def read_npy(file: File, options: ReadOptions) -> Variables:
    arrays = _arrays("", file.data)
    if not arrays:
        raise InputError(_PICKLED)
    return Variables("npy", arrays)


def read_npz(file: File, options: ReadOptions) -> Variables:
    arrays: dict[str, NDArray[Any]] = {}
    with parsing(".npz file"):
        for member in file.members:
            if member.endswith(".npy"):
                arrays |= _arrays(member.removesuffix(".npy"), file.archive.read(member))
    if not arrays:
        raise InputError(_PICKLED)
    return Variables("npz", arrays)


def _arrays(name: str, data: bytes) -> dict[str, NDArray[Any]]:
    """The array, or each field of a structured one; nothing if it is pickled."""
    with parsing("NumPy array"):
        stream = io.BytesIO(data)
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
        if dtype.hasobject:
            return {}
        count = math.prod(shape)
        check_cells(count)
        if count < 0 or count * dtype.itemsize != len(data) - stream.tell():
            raise ValueError(f"its size does not match the shape {shape}")
        array = np.frombuffer(data, dtype, count, stream.tell()).reshape(shape, order="F" if fortran else "C")
    if dtype.names:
        return {f"{name}.{field}".lstrip("."): array[field] for field in dtype.names}
    return {name: array}


NPY_READER = Reader("a .npy file", ARRAY_OPTIONS, is_npy, read_npy)
NPZ_READER = Reader("a .npz file", ARRAY_OPTIONS, is_npz, read_npz)
