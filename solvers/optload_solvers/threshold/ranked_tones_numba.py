"""`ranked_tones` and its repair, compiled with Numba for many rows. It is the same code, so it gives the same bits."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba.extending import register_jitable

from optload.plugin import with_rounding
from optload_solvers.common import repair
from optload_solvers.common.repair import running_sum
from optload_solvers.threshold import radix_sort_numba, ranked_tones
from optload_solvers.threshold.compiling import compiled
from optload_solvers.threshold.radix_sort_numba import rank_tones
from optload_solvers.threshold.ranked_tones import LEAST_PEAK, MOST_BITS, best_counts

_ROUNDING = with_rounding(1.0)

for _module in (ranked_tones, repair):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            register_jitable(error_model="numpy")(_function)


def _kernel(sources: str) -> Callable[..., None]:
    """Numba's cache notices changes to this file and to a closure, so `sources` stands in for the other files."""

    def load_rows(snr: Any, goal: int, steps: Any, limit: float, mask: float, bits: Any, scores: Any) -> None:
        """For each valid row, fill `bits`, and `scores` with the rate, loaded tones, worst power and total power.

        `goal` and `limit` are those of `best_counts`. For the least peak, the total power means nothing.
        """
        assert sources
        tones, needs = snr.shape[1], steps.needs[1:]
        order, spare, ranked, noises = (
            np.empty(tones, np.uint32),
            np.empty(tones, np.uint32),
            np.empty(tones),
            np.empty(tones),
        )
        tally = np.arange(tones + 1.0)
        for row in range(snr.shape[0]):
            usable = rank_tones(snr[row], order, ranked, spare)
            if not usable:
                continue
            noise = noises[:usable]
            for tone in range(usable):
                noise[tone] = 1 / ranked[tone]
            summed = tally if goal == LEAST_PEAK else running_sum(noise)
            caps = _within_mask(ranked[:usable], mask, needs)
            counts = best_counts(goal, noise, summed if goal == MOST_BITS else tally, steps, caps, limit)
            scores[row, 0] = _write_bits(order, steps.levels, counts, bits[row])
            scores[row, 1], scores[row, 2], scores[row, 3] = counts[0], 0, 0
            for level in range(np.count_nonzero(counts)):
                scores[row, 2] = max(scores[row, 2], needs[level] * noise[counts[level] - 1])
                scores[row, 3] += (needs[level] - steps.needs[level]) * summed[counts[level]]

    return compiled(load_rows)


@compiled
def _within_mask(ranked: Any, mask: float, needs: Any) -> Any:
    """How many tones may carry each level."""
    caps, count = np.empty(needs.size, np.int64), ranked.size
    for level in range(needs.size):
        while count and ranked[count - 1] * mask * _ROUNDING < needs[level]:
            count -= 1
        caps[level] = count
    return caps


@compiled
def _write_bits(order: Any, levels: Any, counts: Any, bits: Any) -> int:
    """Give each level to its stretch of the tones in `order`, and return the rate."""
    rate, end = 0, order.size
    for index, level in enumerate(levels):
        start = counts[index] if index < counts.size else 0
        for tone in order[start:end]:
            bits[tone] = level
        rate, end = rate + level * (end - start), start
    return rate


_SOURCES = b"".join(Path(inspect.getfile(module)).read_bytes() for module in (ranked_tones, repair, radix_sort_numba))
load_ranked_rows = _kernel(hashlib.sha256(_SOURCES).hexdigest() + str(_ROUNDING))
