"""Pick the SNR among the named arrays of a JSON, NumPy or MATLAB file."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optload._values import Floats, real_array
from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions, excerpt
from optload.formats.columns import headings
from optload.formats.columns.snr import capture_of
from optload.formats.columns.table import Column, Table, Variables

_MOST_COLUMNS = 4096


def capture_of_arrays(variables: Variables, options: ReadOptions) -> Capture:
    kind, arrays, preamble = variables
    remarks = [values for values in arrays.values() if values.dtype.kind in "SU"]  # such as unit = "linear"
    preamble += " ".join(repr(values.flat[:10].tolist()) for values in remarks)
    arrays = {name: values for name, values in arrays.items() if values.dtype.kind not in "SU"}
    if options.variable is None and options.column in arrays:  # the fields of records are columns too
        options = replace(options, variable=str(options.column), column=None)
    name = _choose(arrays, options.variable)
    table = np.atleast_1d(np.squeeze(real_array(arrays[name], f"the array {excerpt(name)}" if name else "the array")))
    notes = [f"variable {excerpt(name)} read"] if name else []
    if table.size == 0 or table.ndim > 2 or (table.ndim == 2 and min(table.shape) > _MOST_COLUMNS):
        raise InputError(f"an array of shape {table.shape} is not one value a tone; save a vector of SNR")
    if table.ndim == 2:
        series = table.T if table.shape[0] >= table.shape[1] else table
        columns = [Column(j + 1, "", partial(_read, values)) for j, values in enumerate(series)]
        unit = options.unit or headings.unit(name)
        return capture_of(Table(kind, columns, notes, preamble), replace(options, unit=unit))

    columns = [Column(1, name, partial(_read, table))]
    for other, values in arrays.items():
        is_label = other != name and headings.role(other) in ("tone", "frequency")
        if is_label and values.size == table.size and values.dtype.kind in "fiu":
            columns.append(Column(len(columns) + 1, other, partial(_read, values.ravel())))
    capture = capture_of(Table(kind, columns, notes, preamble), replace(options, column=options.column or 1))
    return replace(capture, notes=[note for note in capture.notes if not note.startswith("SNR taken")])


def table_of_all(variables: Variables) -> Table:
    """Each vector as a column under its name, whatever its length; or else the columns of the only matrix."""
    arrays = {name: np.squeeze(values) for name, values in variables.arrays.items() if values.dtype.kind not in "SU"}
    arrays = {name: values for name, values in arrays.items() if values.size > 1} or arrays
    series = list(arrays.items())
    if len(series) == 1 and (matrix := series[0][1]).ndim == 2 and min(matrix.shape) <= _MOST_COLUMNS:
        series = [("", values) for values in (matrix.T if matrix.shape[0] >= matrix.shape[1] else matrix)]
    columns = [Column(j, name, partial(_vector, name, values)) for j, (name, values) in enumerate(series, 1)]
    return Table(variables.format, columns, [], variables.remarks)


def _vector(name: str, values: NDArray[Any], small: bool) -> Floats:
    if values.ndim > 1 or not values.size:
        raise InputError(f"the array {name!r} of shape {values.shape} is not a vector; save one row or column")
    return _read(np.atleast_1d(real_array(values, f"the array {name!r}")), small)


def _choose(arrays: Mapping[str, NDArray[Any]], variable: str | None) -> str:
    if variable is not None and variable in arrays:
        return variable
    vectors = [name for name, values in arrays.items() if values.size > 1] or list(arrays)
    named = [name for name in vectors if headings.role(name) == "snr"]
    # A vector of any name will do, unless it is called something else or a scalar is called the SNR.
    only = len(vectors) == 1 and not headings.role(vectors[0]) and "snr" not in map(headings.role, arrays)
    if not vectors:
        raise InputError("it holds no array of numbers; save the SNR as a vector")
    if variable is not None:
        problem, named = f"there is no variable {excerpt(variable)}", []
    elif len(named) == 1 or only:
        return (named or vectors)[0]
    else:
        problem = "several variables may hold the SNR" if named else "no vector is named as SNR"
    raise InputError(f"{problem}; pass --variable with one of: {', '.join(map(excerpt, (named or vectors)[:12]))}")


def _read(values: NDArray[Any], small: bool) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):  # signalling NaNs, and long doubles
        return values.astype(np.float64) + 0.0
