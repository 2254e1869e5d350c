"""Problems judged by the bit-weighted mean BER, with every loaded tone at its mask."""

import math
from collections.abc import Iterable
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from optload._values import Floats, Ints, number, whole
from optload.channels.channel import Channel
from optload.link.qam import log_errors
from optload.problems.goal import BER, RATE
from optload.problems.problem import Problem
from optload.problems.rounding import sum_limit, with_rounding


class _ByBer(Problem):
    def __init__(self, channel: Channel, levels: Iterable[int], mask: ArrayLike, rate: int | None) -> None:
        super().__init__(channel, levels, mask, rate=rate)
        self._require_finite_mask("give a finite mask")
        import_module("scipy.special")  # now, so that no solver's time includes the import

    def log_costs(self) -> Floats:
        snr = self.masked_snr[self.usable]
        table = np.full((len(self.levels), len(self.channel)), np.inf)
        table[0] = -np.inf
        for row, level in zip(table[1:], self.levels[1:], strict=True):
            row[self.usable] = log_errors(level, snr)
        return table.T


class MinBer(_ByBer):
    """Carry exactly `rate` bits with the least mean BER."""

    rate: int
    _goal = BER

    def __init__(self, channel: Channel, rate: int, *, levels: Iterable[int] = range(16), mask: ArrayLike = 1) -> None:
        vars(self).update(rate=whole(rate, "rate"))
        super().__init__(channel, levels, mask, self.rate)
        self._require_reachable(self.rate)

    def loss(self, bits: Ints) -> float:
        return self._log10_ber(bits)


class MaxRateAtBer(_ByBer):
    """Carry the most bits with a mean BER of at most `ber`."""

    ber: float
    allowance = 0.0
    _goal = RATE

    def __init__(self, channel: Channel, ber: float, *, levels: Iterable[int] = range(16), mask: ArrayLike = 1) -> None:
        vars(self).update(ber=number(ber, "ber", 1e-300, 0.5))
        super().__init__(channel, levels, mask, None)

    def spending(self) -> Floats:
        """Table whose chosen entries must sum to at most `allowance`: bits × (BER / target − 1)."""
        return np.exp(self.log_costs() - math.log(with_rounding(self.ber))) - self.levels

    def violation(self, bits: Ints) -> str | None:
        if reason := super().violation(bits):
            return reason
        if (log10_ber := self._log10_ber(bits)) > math.log10(sum_limit(with_rounding(self.ber))):
            return f"its BER of {10**log10_ber:.6e} is above the target {self.ber:.6e}"
        return None

    def loss(self, bits: Ints) -> float:
        return -float(bits.sum())
