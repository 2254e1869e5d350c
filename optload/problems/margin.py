"""Margin maximisation."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from optload._values import Floats, Ints, whole
from optload.channels.channel import Channel
from optload.problems.goal import MARGIN
from optload.problems.limits import SnrGap
from optload.problems.problem import Problem
from optload.problems.rounding import fit_limits


class MaxMargin(Problem):
    """Carry exactly `rate` bits, and maximise the least margin over the loaded tones.

    Without a budget every loaded tone sends at its mask. With one, each sends what it needs for a common
    margin, which is the lesser of what the mask and the budget permit.
    """

    rate: int
    _goal = MARGIN

    def __init__(
        self,
        channel: Channel,
        rate: int,
        *,
        levels: Iterable[int] = range(16),
        snr_gap_db: SnrGap = 0,
        mask: ArrayLike = 1,
        budget: float | None = None,
    ) -> None:
        vars(self).update(rate=whole(rate, "rate"))
        super().__init__(channel, levels, mask, rate=self.rate, snr_gap_db=snr_gap_db, budget=budget)
        if self.budget is None:
            self._require_finite_mask("give a finite mask or a budget")
        self._require_reachable(self.rate)

    def mask_shares(self) -> Floats:
        """Table of the share of its mask that a tone needs for a margin of 0 dB: its inverse margin."""
        return self._needed_over(self.masked_snr)

    def budget_share(self, bits: Ints) -> float:
        """The share of the budget that `bits` needs for a margin of 0 dB; 0 without a budget."""
        if self.budget is None:
            return 0.0
        return float(self._needed_by(bits, self.channel.snr).sum()) / self.budget

    def loss(self, bits: Ints) -> float:
        return -self._margin_db(bits)

    def _inverse_margin(self, bits: Ints) -> float:
        return max(super()._inverse_margin(bits), self.budget_share(bits))

    def _power(self, bits: Ints) -> Floats:
        if self.budget is None or not self.rate:
            return super()._power(bits)
        power = self._needed_by(bits, self.channel.snr) / self._inverse_margin(bits)
        return fit_limits(power, bits > 0, self.mask, self.budget)
