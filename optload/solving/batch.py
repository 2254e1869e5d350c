"""One problem on many channels at once."""

from __future__ import annotations  # so that help() shows short names for types

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optload._values import Floats, Ints, number, real_array, suggest, whole
from optload.channels.channel import MOST_SNR, Channel, check_tone_count
from optload.errors import InfeasibleError, InputError
from optload.problems.levels import ALL_LEVELS
from optload.problems.limits import Mask
from optload.problems.margin import MaxMargin
from optload.problems.power import MinPower
from optload.problems.problem import Problem
from optload.problems.rate import MaxRate
from optload.problems.thresholds import SnrGap, Thresholds
from optload.solving.registry import get_solver
from optload.solving.solve import solve

_CHUNK = 1 << 21  # the most SNR values given to a thread at a time, which bounds the copy of strided input
_OBJECTIVES: dict[str, Any] = {"margin": MaxMargin, "rate": MaxRate, "power": MinPower}


class _Pair(NamedTuple):
    bits: NDArray[np.int32]
    margin_db: Floats


class Batch(_Pair):
    """What `solve_batch` returns. It unpacks as `bits, margin_db`.

    Attributes
    ----------
    bits
        The bits on each tone, with a row a channel, as 32-bit integers.
    margin_db, rate, total_power
        For each channel: the margin in dB, the bits in one symbol, and the sum of its tones' powers.
    """

    rate: Ints
    total_power: Floats

    def _replace(self, /, **changes: Any) -> Self:
        replaced = super()._replace(**changes)
        vars(replaced).update(vars(self))
        return replaced


def solve_batch(
    snr: ArrayLike,
    rate: int | None = None,
    *,
    objective: str = "margin",
    levels: Iterable[int] = ALL_LEVELS,
    snr_gap_db: SnrGap = 0,
    required_snr_db: Thresholds | None = None,
    margin_db: float | None = None,
    mask: Mask = 1,
    budget: float | None = None,
    threads: int | None = None,
) -> Batch:
    """Solve `MaxMargin`, `MaxRate` or `MinPower` exactly on each row of an array of channels.

    With the extra `fast`, compiled kernels do the work. Without it the rows are solved one by one, to the same answers.

    Parameters
    ----------
    snr
        Linear SNR, with a row a channel and a column a tone. 0 marks an unusable tone.
    rate
        The bits in one symbol, for the objectives "margin" and "power". Default: None.
    objective
        "margin", "rate" or "power". Default: "margin".
    levels
        The bit counts that a tone may carry. Default: 0 to 15, or the keys of `required_snr_db`.
    snr_gap_db
        The SNR gap in dB: one number, or a mapping from level to gap. Default: 0.
    required_snr_db
        In place of `snr_gap_db`: the SNR in dB that each level needs. Default: None.
    margin_db
        The margin in dB to keep, for the objectives "rate" and "power". Default: 0.
    mask
        The most power on a tone, where 1 is the reference power: one number, or one a tone. Default: 1.
    budget
        The most power over all tones of a channel, for "margin" and "rate". Default: None, for no limit.
    threads
        How many threads the kernels use. Default: one for each core that the process may use.

    Returns
    -------
    Batch
        `bits`, and one `margin_db`, `rate` and `total_power` for each row. It unpacks as `bits, margin_db`.

    Raises
    ------
    InputError
        If an argument or a row is not valid. The message names the row.
    InfeasibleError
        If a row cannot carry the rate.

    Examples
    --------
    >>> solve_batch([[600, 1.6, 1.6], [10, 20, 40]], rate=10).bits.tolist()
    [[8, 1, 1], [3, 3, 4]]
    >>> solve_batch([[600, 1.6, 1.6], [10, 20, 40]], objective="rate", levels=[2, 4, 6]).rate.tolist()
    [6, 10]
    """
    table = _rows(snr)
    if isinstance(levels, Iterator):  # every row reads the levels
        levels = list(levels)
    link = {"levels": levels, "snr_gap_db": snr_gap_db, "required_snr_db": required_snr_db, "mask": mask}
    pose = _posing(objective, link, {"rate": rate, "margin_db": margin_db, "budget": budget})
    threads = _usable_cores() if threads is None else whole(threads, "threads", 1)
    batch = Batch(np.empty(table.shape, np.int32), np.full(len(table), np.nan))
    batch.rate, batch.total_power = np.zeros(len(table), np.int64), np.zeros(len(table))

    threshold: Any = get_solver("threshold")  # the kernels are a solver's code, so they come through the registry
    with suppress(InfeasibleError):  # if even perfect tones cannot carry the rate, the first row will say so
        model = pose(Channel(np.full(table.shape[1], MOST_SNR)))
        if required_snr_db is not None:  # a table file is read once
            pose = partial(pose, required_snr_db=model.required_snr_db)
        if model._target_rate != 0 and model._usable_count and (kernel := threshold.batch_kernel(model, len(table))):
            _run_kernel(kernel, table, threads, batch)
    # A kernel leaves NaN for a row that is bad, infeasible or beyond it. The single solver solves it, or says why not.
    for row in np.flatnonzero(np.isnan(batch.margin_db)):
        try:
            problem = pose(Channel(table[row]))
            found = solve(problem, threshold.batch_row_solver(problem))
        except (InputError, InfeasibleError) as error:
            error.args = (f"row {row}: {error}",)
            raise
        batch.bits[row], batch.margin_db[row] = found.bits, found.margin_db
        batch.rate[row], batch.total_power[row] = found.rate, found.total_power
    return batch


def _rows(snr: ArrayLike) -> NDArray[Any]:
    table = real_array(snr, "snr")
    if table.ndim != 2 or table.shape[1] == 0:
        raise InputError(f"snr must be a 2-D array of channels × tones, not of shape {table.shape}")
    check_tone_count(table.shape[1])
    if table.shape[1] == 1 and len(table) > 1:
        message = f"snr is a column, so it is read as {len(table)} channels of one tone; for one channel pass snr.T"
        warnings.warn(message, stacklevel=3)
    return table


def _posing(objective: str, link: dict[str, Any], optional: dict[str, Any]) -> Callable[..., Problem]:
    """The function from a channel to its problem."""
    if not isinstance(objective, str) or objective not in _OBJECTIVES:
        raise InputError(f"unknown objective {objective!r} for a batch; {suggest(str(objective), _OBJECTIVES)}")
    kind, given = _OBJECTIVES[objective], {name: value for name, value in optional.items() if value is not None}
    if kind is MaxMargin and "margin_db" in given and number(given["margin_db"], "margin_db") == 0:
        del given["margin_db"]
    if extra := given.keys() - kind.__dataclass_fields__:
        raise InputError(f"{min(extra)} does not apply to the objective {objective}; leave it out")
    if "rate" in kind.__dataclass_fields__ and "rate" not in given:
        raise InputError(f'the objective {objective} needs a rate; give one, or use objective="rate"')
    return partial(kind, **link, **given)


def _usable_cores() -> int:
    """A job on a shared machine is often held to a few of its cores."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_kernel(kernel: Callable[..., Any], table: NDArray[Any], threads: int, out: Batch) -> None:
    from concurrent.futures import ThreadPoolExecutor

    def run(rows: slice) -> None:
        margin_db, rate, power = kernel(np.ascontiguousarray(table[rows], np.float64), out.bits[rows])
        out.margin_db[rows], out.rate[rows], out.total_power[rows] = margin_db, np.nan_to_num(rate), power

    size = math.ceil(min(max(table.size / threads, _CHUNK / 16), _CHUNK) / table.shape[1])  # rows
    chunks = [slice(start, start + size) for start in range(0, len(table), size)]
    if threads == 1 or len(chunks) <= 1:
        for chunk in chunks:
            run(chunk)
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(run, chunks))
