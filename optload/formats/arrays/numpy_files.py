"""NumPy's .npy and .npz. The header is checked against the data, and nothing is ever unpickled."""

import io
import math
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions
from optload.formats.columns.variables import OPTIONS, capture_of_arrays
from optload.formats.limits import check_cells, parsing

_PICKLED = "it holds pickled Python objects, which are never loaded; save the SNR as an array of floats"


def read_npy(data: bytes, options: ReadOptions) -> Capture:
    options.restrict("a .npy file", OPTIONS)
    arrays = _arrays("", data)
    if not arrays:
        raise InputError(_PICKLED)
    return capture_of_arrays("npy", arrays, options)


def read_npz(archive: zipfile.ZipFile, options: ReadOptions) -> Capture:
    options.restrict("a .npz file", OPTIONS)
    arrays: dict[str, NDArray[Any]] = {}
    with parsing(".npz file"):
        for member in archive.namelist():
            if member.endswith(".npy"):
                arrays |= _arrays(member.removesuffix(".npy"), archive.read(member))
    if not arrays:
        raise InputError(_PICKLED)
    return capture_of_arrays("npz", arrays, options)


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
