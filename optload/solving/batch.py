"""MaxMargin on many channels at once."""

import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optload._values import Floats, real_array, whole
from optload.channels.channel import Channel, check_tone_count
from optload.errors import InfeasibleError, InputError
from optload.problems.levels import even_step, parse_levels
from optload.problems.margin import MaxMargin
from optload.solving.registry import get_solver
from optload.solving.solve import solve

_CHUNK = 1 << 19  # SNR values given to a thread at a time, which also bounds the copy of strided input


class Batch(NamedTuple):
    bits: NDArray[np.int32]  # channels × tones
    margin_db: Floats


def solve_batch(snr: ArrayLike, rate: int, *, levels: Iterable[int] = range(16), threads: int | None = None) -> Batch:
    """Maximise the margin of each row of `snr`, a 2-D array of linear SNR, exactly.

    With the extra `fast` and even levels, a compiled kernel runs on `threads` threads (default: one a core).
    Otherwise the rows are solved one by one in NumPy. Both give the same bits.

    >>> solve_batch([[600, 1.6, 1.6], [10, 20, 40]], rate=10).bits.tolist()
    [[8, 1, 1], [3, 3, 4]]
    """
    table = real_array(snr, "snr")
    if table.ndim != 2 or table.shape[1] == 0:
        raise InputError(f"snr must be a 2-D array of channels × tones, not of shape {table.shape}")
    check_tone_count(table.shape[1])
    if table.shape[1] == 1 and len(table) > 1:
        message = f"snr is a column, so it is read as {len(table)} channels of one tone; for one channel pass snr.T"
        warnings.warn(message, stacklevel=2)
    rate, parsed = whole(rate, "rate"), parse_levels(levels)
    threads = _usable_cores() if threads is None else whole(threads, "threads", 1)
    batch = Batch(np.empty(table.shape, np.int32), np.full(len(table), np.nan))

    step = even_step(parsed)
    if step and rate % step == 0 and 0 < rate <= table.shape[1] * parsed[-1] and (kernel := _kernel()):
        _run_kernel(kernel, table, rate, parsed, threads, batch)
    # The kernel leaves NaN for a row that is bad or infeasible, so that the single solver can say why.
    for row in np.flatnonzero(np.isnan(batch.margin_db)):
        try:
            solution = solve(MaxMargin(Channel(table[row]), rate, levels=parsed))
        except (InputError, InfeasibleError) as error:
            error.args = (f"row {row}: {error}",)
            raise
        batch.bits[row], batch.margin_db[row] = solution.bits, solution.margin_db
    return batch


def _usable_cores() -> int:
    """A job on a shared machine is often held to a few of its cores."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _kernel() -> Callable[..., None] | None:
    solver: Any = get_solver("threshold")
    return solver.batch_kernel()


def _run_kernel(
    kernel: Callable[..., None], table: NDArray[Any], rate: int, levels: tuple[int, ...], threads: int, out: Batch
) -> None:
    from concurrent.futures import ThreadPoolExecutor

    def run(rows: slice) -> None:
        snr = np.ascontiguousarray(table[rows], np.float64).view()
        snr.flags.writeable = False  # one signature, so one compilation
        kernel(snr, rate, levels[1], levels[-1], out.bits[rows], out.margin_db[rows])

    size = max(1, _CHUNK // table.shape[1])
    chunks = [slice(start, start + size) for start in range(0, len(table), size)]
    if threads == 1 or len(chunks) <= 1:
        for chunk in chunks:
            run(chunk)
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(run, chunks))
