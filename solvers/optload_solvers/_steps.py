"""Steps from one level to the next: what they cost, how to take them in order, and when that is optimal.

`keys` is a table with a row a tone and a column a step. `taken` counts each tone's steps, so it is also the
index of the tone's level.
"""

import heapq
import math

import numpy as np

from optload import MaxMargin, MaxRate, MaxRateAtBer, Problem
from optload._values import Floats, Ints


def step_keys(problem: Problem) -> Floats:
    """The inverse margin that a step leads to, where the worst tone counts; else its added cost a bit."""
    if isinstance(problem, MaxMargin) and problem.budget is None:
        return problem.mask_shares()[:, 1:]
    return log_increments(problem.log_costs(), problem.levels)


def log_increments(log_costs: Floats, levels: tuple[int, ...]) -> Floats:
    return log_slopes(log_costs[:, :-1], log_costs[:, 1:], np.diff(levels))


def log_slopes(lower: Floats, upper: Floats, widths: Ints) -> Floats:
    """ln((upper − lower) / width) from the logarithms of both: inf up to a barred level, -inf downhill."""
    with np.errstate(invalid="ignore", divide="ignore"):
        rise = upper + np.log(-np.expm1(np.minimum(lower - upper, 0)))
    return np.where(upper == np.inf, np.inf, rise - np.log(widths))


def climb(keys: Floats, prices: Floats | Ints, purse: float, start: Ints) -> Ints:
    """From `start`, keep taking the next step of least key whose price is still in the purse."""
    rows = np.pad(keys, ((0, 0), (0, 1)), constant_values=np.inf).tolist()
    price = prices.tolist() if prices.ndim == 2 else [prices.tolist()] * len(rows)
    taken = start.tolist()
    heap = [(row[step], tone) for tone, (row, step) in enumerate(zip(rows, taken, strict=True))]
    heapq.heapify(heap)
    while heap and heap[0][0] < math.inf:
        tone = heap[0][1]
        step = taken[tone]
        if price[tone][step] > purse:
            heapq.heappop(heap)
        else:
            purse -= price[tone][step]
            taken[tone] = step + 1
            heapq.heapreplace(heap, (rows[tone][step + 1], tone))
    return np.array(taken)


def spend(problem: MaxRate | MaxRateAtBer, keys: Floats, start: Ints) -> Ints:
    """From `start`, climb for as long as the problem's allowance lasts."""
    spending = problem.spending()
    purse = problem.allowance - np.take_along_axis(spending, start[:, None], axis=1).sum()
    with np.errstate(invalid="ignore"):  # inf − inf, on steps that are never reached
        return climb(keys, np.diff(spending), float(purse), start)


def cheapest_first(keys: Floats, taken: Ints) -> bool:
    """Whether no step left out is cheaper than a step taken.

    On even levels this proves optimality: every allocation of the same rate has as many steps, and none has
    cheaper ones. It holds wherever the costs are convex around the allocation.
    """
    inside = np.arange(keys.shape[1]) < taken[:, None]
    return bool(np.where(inside, keys, -np.inf).max() <= np.where(inside, np.inf, keys).min())
