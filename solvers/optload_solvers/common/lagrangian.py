"""The least total cost, or the most rate, from any table of costs: a price for a bit, and then a repair.

At a price λ a bit, let each tone take the level that minimises cost − λ·bits. No allocation of the same rate is
cheaper. Raise λ until one more tone's step would pass the limit. Any other level then has a reduced cost of at least 0,
and an allocation costs a constant, plus λ times its rate, plus the reduced costs of its changes. So the repair, which
finds the cheapest changes that add the missing bits, gives the optimum.

Costs and prices stay in logarithms, since a BER can span millions of decades. A level is named by its column.
"""

import math
from typing import NamedTuple

import numpy as np

from optload.plugin import Floats, Ints
from optload_solvers.common.marginal import log_slopes
from optload_solvers.common.repair import cheapest_changes, running_sum, tones_to_try

_HUGE = 600.0  # e^600 is near the largest float, and far beyond the precision of any sum that it is part of


class Priced(NamedTuple):
    """Levels that are the cheapest for their rate at `log_price`, and how many more bits could be within the limit."""

    chosen: Ints
    log_price: float
    spare_bits: int


class Optimum(NamedTuple):
    """The best bits, with their proof: a change whose reduced cost at `log_price` passes `log_slack` cannot help."""

    bits: Ints
    log_price: float
    log_slack: float


def least_total(log_costs: Floats, levels: Ints, rate: int) -> Optimum | None:
    """The cheapest bits that sum to `rate`, or None if none do."""
    chosen, log_price, _ = find_price(log_costs, levels, np.broadcast_to(levels.astype(float), log_costs.shape), rate)
    bits = levels[chosen]
    if not (missing := rate - int(bits.sum())):
        return Optimum(bits, log_price, -math.inf)
    if missing < 0 or log_price == math.inf:
        return None
    log_reduced = _log_reduced(log_costs, levels, chosen, log_price)
    log_total, changes = _repair(log_reduced, levels - bits[:, None], missing, log_price)
    return Optimum(bits + changes, log_price, log_total) if changes.any() else None


def most_rate(log_costs: Floats, levels: Ints, spending: Floats, allowance: float) -> Optimum | None:
    """The cheapest of the allocations with most bits within the allowance, or None if none is within it.

    `spending` is the cost, perhaps scaled, less a constant for each bit. The least cost at a rate thus spends least.
    """
    chosen, log_price, spare_bits = find_price(log_costs, levels, spending, allowance)
    if spare_bits < 0:
        return None
    bits, log_slack, step = levels[chosen], -math.inf, int(np.gcd.reduce(levels))
    if spare_bits >= step:
        log_reduced = _log_reduced(log_costs, levels, chosen, log_price)
        for missing in range(spare_bits - spare_bits % step, 0, -step):
            log_total, changes = _repair(log_reduced, levels - bits[:, None], missing, log_price)
            log_slack = max(log_slack, log_total)
            if changes.any() and _entries(spending, np.searchsorted(levels, bits + changes)).sum() <= allowance:
                return Optimum(bits + changes, log_price, log_slack)
    return Optimum(bits, log_price, log_slack)


def find_price(log_costs: Floats, levels: Ints, spending: Floats, allowance: float) -> Priced:
    """The price at which the chosen entries of `spending` reach `allowance`. It is inf if they never do.

    Each tone has a `low` level, from a price within the allowance, and a `high` one, from a price beyond it. Were these
    its only levels, sorting the slopes between them would give the price. If at that price no tone prefers a level
    in between, it is the answer. Otherwise the preferred levels become the new low or the new high ones.
    """
    low, high = spending.argmin(axis=1), levels.size - 1 - (log_costs < np.inf)[:, ::-1].argmax(axis=1)
    if _entries(spending, high).sum() <= allowance:
        return Priced(high, math.inf, 0)
    if (left := allowance - _entries(spending, low).sum()) < 0:
        return Priced(low, -math.inf, -1)
    tones = np.flatnonzero(low < high)
    while True:
        lower, upper = low[tones], high[tones]
        gained, added = levels[upper] - levels[lower], spending[tones, upper] - spending[tones, lower]
        slopes = log_slopes(log_costs[tones, lower], log_costs[tones, upper], gained)
        order = np.argsort(slopes, kind="stable")
        spent = running_sum(np.minimum(added[order], math.exp(_HUGE)))
        count = int(np.searchsorted(spent[1:-1], left, side="right"))
        last = order[count]  # the first tone whose step does not fit

        # Relative to that step's own cost, or else a logarithm of -1e20 would round away the division by its bits.
        relative = log_costs[tones] - log_costs[tones[last], upper[last]]
        price = float(log_slopes(relative[last, lower[last]], np.zeros(()), gained[last]))
        preferred = net_costs(relative, levels, price).argmin(axis=1)
        preferred = np.minimum(np.maximum(preferred, lower), upper)
        if not ((lower < preferred) & (preferred < upper)).any():
            low[tones[order[:count]]] = upper[order[:count]]
            return Priced(low, slopes[last], int((left - spent[count]) / added[last] * gained[last]))
        if (more := (spending[tones, preferred] - spending[tones, lower]).sum()) <= left:
            low[tones], left, tones = preferred, left - more, tones[preferred < upper]
        else:
            high[tones], tones = preferred, tones[lower < preferred]


def net_costs(log_costs: Floats, levels: Ints, log_price: float) -> Floats:
    """The table of cost / price − bits."""
    net = log_costs - log_price
    np.exp(np.clip(net, -_HUGE, _HUGE, out=net), out=net)  # exp is slow where it underflows
    net -= levels
    return net


def _log_reduced(log_costs: Floats, levels: Ints, chosen: Ints, log_price: float) -> Floats:
    net = net_costs(log_costs, levels, log_price)
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum(net - _entries(net, chosen)[:, None], 0))
    # Not relative to the price: a logarithm of -1e12 would round away the costs that count.
    return np.where(log_costs - log_price >= _HUGE, log_costs, logs + log_price)


def _repair(log_reduced: Floats, changes: Ints, missing: int, log_price: float) -> tuple[float, Ints]:
    """ln of the least total of changes that add `missing` bits, and the changes; inf and none if none do."""

    def in_units(log_unit: float) -> tuple[float, Ints]:  # what this rounds away is nothing beside one unit
        costs = np.exp(np.clip(log_reduced - log_unit, -_HUGE, _HUGE + 1))
        total, made = _best_changes(costs, changes, missing, False, math.exp(_HUGE))
        return (math.log(total) + log_unit if made.any() else math.inf), made

    if (found := in_units(log_price))[1].any():
        return found
    # The changes are far dearer than the price, if there are any. The dearest that cannot be avoided sets the unit.
    dearest, made = _best_changes(log_reduced, changes, missing, True, math.inf)
    return in_units(dearest) if made.any() else found


def _best_changes(costs: Floats, changes: Ints, missing: int, worst: bool, limit: float) -> tuple[float, Ints]:
    total, made = cheapest_changes(costs, changes, missing, worst, limit, 2)
    if (count := tones_to_try(costs, changes, missing, total)) > 2:
        better, others = cheapest_changes(costs, changes, missing, worst, total, count)
        return (better, others) if better < total else (total, made)
    return total, made


def _entries(table: Floats, columns: Ints) -> Floats:
    return table[np.arange(columns.size), columns]
