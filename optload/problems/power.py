"""Problems at a fixed margin, in which each tone sends just the power that its bits need."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from optload._immutable import read_only
from optload._values import Bools, Floats, Ints, number, whole
from optload.channels.channel import Channel
from optload.problems.goal import POWER, RATE
from optload.problems.levels import nearest_rates, reachable_rates
from optload.problems.limits import MOST_DB, SnrGap
from optload.problems.problem import Problem, infeasible
from optload.problems.rounding import fit_limits, sum_limit, with_rounding


class _FixedMargin(Problem):
    margin_db: float

    @cached_property
    def max_bits(self) -> Ints:
        # A level's own gap can make it cheaper than a lower level, so look at the least need from here up.
        least_need = np.minimum.accumulate(self.required_snr[::-1])[::-1]
        return read_only(np.searchsorted(least_need[1:], with_rounding(self.masked_snr), side="right"))

    def allowed(self) -> Bools:
        return self.required_snr[list(self.levels)] <= with_rounding(self.masked_snr)[:, None]

    def violation(self, bits: Ints) -> str | None:
        if reason := super().violation(bits):
            return reason
        if (over := self.required_snr.take(bits) > with_rounding(self.masked_snr)).any():
            return f"tone {np.argmax(over)} needs more power than its mask"
        if self.budget and (total := self._total_power(bits)) > sum_limit(with_rounding(self.budget)):
            return f"it needs a power of {total:.12g}, more than the budget {self.budget:.12g}"
        return None

    def _total_power(self, bits: Ints) -> float:
        return float(self._needed_by(bits, self.channel.snr).sum())

    def _power(self, bits: Ints) -> Floats:
        return fit_limits(self._needed_by(bits, self.channel.snr), bits > 0, self.mask, self.budget)

    def _margin_db(self, bits: Ints) -> float:
        return self.margin_db if bits.any() else math.inf


class MinPower(_FixedMargin):
    """Carry exactly `rate` bits at a margin of `margin_db`, with the least total power."""

    rate: int
    _goal = POWER

    def __init__(
        self,
        channel: Channel,
        rate: int,
        *,
        levels: Iterable[int] = range(16),
        snr_gap_db: SnrGap = 0,
        margin_db: float = 0,
        mask: ArrayLike = 1,
    ) -> None:
        vars(self).update(rate=whole(rate, "rate"), margin_db=number(margin_db, "margin_db", -MOST_DB, MOST_DB))
        super().__init__(channel, levels, mask, rate=self.rate, snr_gap_db=snr_gap_db, margin_db=self.margin_db)
        self._require_within_mask()

    def loss(self, bits: Ints) -> float:
        return POWER.loss(self._total_power(bits))

    def _require_within_mask(self) -> None:
        plain = self.step and isinstance(self.snr_gap_db, float)
        if plain and self.rate <= self.max_bits.sum():
            return self._require_reachable(self.rate)
        allowed = self.allowed()
        rates = reachable_rates(self.levels, allowed)
        if not rates >> self.rate & 1:
            if allowed[self.usable].all():
                self._require_reachable(self.rate)
            reason = f"cannot be met within the mask at a margin of {self.margin_db:g} dB"
            raise infeasible(self.rate, reason, nearest_rates(rates, self.rate))


class MaxRate(_FixedMargin):
    """Carry the most bits at a margin of `margin_db`, and among such allocations use the least power."""

    _goal = RATE

    def __init__(
        self,
        channel: Channel,
        *,
        levels: Iterable[int] = range(16),
        snr_gap_db: SnrGap = 0,
        margin_db: float = 0,
        mask: ArrayLike = 1,
        budget: float | None = None,
    ) -> None:
        vars(self).update(margin_db=number(margin_db, "margin_db", -MOST_DB, MOST_DB))
        super().__init__(channel, levels, mask, snr_gap_db=snr_gap_db, margin_db=self.margin_db, budget=budget)

    @property
    def allowance(self) -> float:
        return with_rounding(self.budget) if self.budget else math.inf

    def spending(self) -> Floats:
        """Table whose chosen entries must sum to at most `allowance`: the power, inf where not allowed."""
        return np.where(self.allowed(), self._needed_over(self.channel.snr), np.inf)

    def loss(self, bits: Ints) -> float:
        return -float(bits.sum())
