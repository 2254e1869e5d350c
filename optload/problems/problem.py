"""What all problems share: tones, levels and a mask, the check of an allocation, and its scores."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from optload._immutable import read_only, set_fields
from optload._values import Bools, Floats, Ints, greatest
from optload.channels.channel import Channel
from optload.errors import InfeasibleError, InputError
from optload.link.qam import mean_log10_ber
from optload.problems.goal import Goal
from optload.problems.levels import even_step, nearest_rates, parse_levels, reachable_rates
from optload.problems.limits import SnrGap, parse_budget, parse_mask, parse_snr_gap, required_snr


class Problem:
    """Base of the five problems. A table, in the methods below, has a row a tone and a column a level."""

    channel: Channel
    levels: tuple[int, ...]  # rising from 0
    step: int | None  # None if the levels are uneven
    mask: float | Floats
    budget: float | None
    snr_gap_db: SnrGap
    required_snr: Floats  # at the receiver, for each bit count, with the SNR gap and any fixed margin
    masked_snr: Floats  # snr × mask
    _usable_count: int
    _target_rate: int | None
    _goal: ClassVar[Goal]

    __setstate__ = set_fields

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"cannot assign to field {name!r}")

    def __init__(
        self,
        channel: Channel,
        levels: Iterable[int],
        mask: ArrayLike,
        *,
        rate: int | None = None,
        snr_gap_db: SnrGap = 0.0,
        margin_db: float = 0.0,
        budget: float | None = None,
    ) -> None:
        if not isinstance(channel, Channel):
            raise InputError(
                f"channel must be a Channel, not {type(channel).__name__}; "
                "use Channel(snr) for linear values or Channel.from_db(snr_db)"
            )
        levels, mask = parse_levels(levels), parse_mask(mask, channel.snr.size)
        snr_gap_db, masked_snr = parse_snr_gap(snr_gap_db, levels), _snr_at_mask(channel.snr, mask)
        vars(self).update(
            channel=channel,
            levels=levels,
            step=even_step(levels),
            mask=mask,
            budget=parse_budget(budget),
            snr_gap_db=snr_gap_db,
            required_snr=required_snr(levels, snr_gap_db, margin_db),
            masked_snr=masked_snr,
            _usable_count=channel._usable_count if masked_snr is channel.snr else int(np.count_nonzero(masked_snr)),
            _target_rate=rate,
        )

    @cached_property
    def usable(self) -> Bools:
        """Whether each tone has both an SNR and a mask above 0."""
        return read_only(self.masked_snr > 0)

    @cached_property
    def max_bits(self) -> Ints:
        """The highest level that each tone may carry."""
        return read_only(self.usable * self.levels[-1])

    def allowed(self) -> Bools:
        """Table of whether a tone may carry a level."""
        return np.array(self.levels) <= self.max_bits[:, None]

    def log_costs(self) -> Floats:
        """Table of ln(cost) for the cost that adds over tones: power, or bits × BER for the BER problems.

        It is -inf at level 0, and inf where the level is not allowed.
        """
        with np.errstate(divide="ignore"):
            return np.log(np.where(self.allowed(), self._needed_over(self.channel.snr), np.inf))

    def reaches(self, allowed: Bools, rate: int) -> bool:
        """Whether some choice among the `allowed` entries of a table sums to `rate`."""
        return bool(reachable_rates(self.levels, allowed) >> rate & 1)

    def violation(self, bits: Ints) -> str | None:
        """Why `bits` is not feasible, or None if it is."""
        top, bits = self.levels[-1], bits.astype(np.int64, copy=False)
        if bits.shape != self.masked_snr.shape:
            return f"it has shape {bits.shape} for {len(self.channel)} tones"
        in_range = greatest(bits.view(np.uint64)) <= top  # unsigned, a negative count is huge
        if not in_range or (self.step != 1 and greatest(self.required_snr.take(bits)) == math.inf):
            tone = int(np.argmin(np.isin(bits, self.levels)))
            return f"tone {tone} carries {bits[tone]} bits, which is not among the levels"
        if self._usable_count < bits.size and (dead := (bits > 0) & ~self.usable).any():
            return f"tone {np.argmax(dead)} is unusable but carries bits"
        if self._target_rate is not None and np.add.reduce(bits) != self._target_rate:
            return f"it carries {bits.sum()} bits, not the rate {self._target_rate}"
        return None

    def loss(self, bits: Ints) -> float:
        """The objective of feasible `bits`, on a scale where less is better and nothing underflows."""
        raise NotImplementedError

    def _power(self, bits: Ints) -> Floats:
        return np.where(bits > 0, self.mask, 0.0)

    def _margin_db(self, bits: Ints) -> float:
        worst = self._inverse_margin(bits)
        return -10 * math.log10(worst) + 0.0 if worst else math.inf  # + 0.0 turns -0.0 into 0.0

    def _inverse_margin(self, bits: Ints) -> float:
        return float(self._needed_by(bits, self.masked_snr).max())

    def _log10_ber(self, bits: Ints) -> float:
        return mean_log10_ber(bits, self._power(bits) * self.channel.snr)

    def _needed_by(self, bits: Ints, snr: Floats) -> Floats:
        """The SNR that each tone's bits require, over its `snr`."""
        divisor = snr if self._usable_count == snr.size else np.where(self.usable, snr, 1.0)
        return self.required_snr.take(bits) / divisor

    def _needed_over(self, snr: Floats) -> Floats:
        """Table of the SNR that a level requires, over the tone's `snr`."""
        table = self.required_snr[list(self.levels)] / np.where(self.usable, snr, 1.0)[:, None]
        table[~self.usable, 1:] = np.inf
        return table

    def _require_finite_mask(self, remedy: str) -> None:
        if self.mask == math.inf if isinstance(self.mask, float) else np.isinf(self.masked_snr).any():
            raise InputError(f"{type(self).__name__} has no optimum with an infinite mask; {remedy}")

    def _require_reachable(self, rate: int) -> None:
        """Raise InfeasibleError unless the levels on the usable tones can sum to `rate`."""
        tones, top = self._usable_count, self.levels[-1]
        if rate > tones * top:
            reason = f"is too high for {tones} usable tones of at most {top} bits"
            raise infeasible(rate, reason, (tones * top,))
        if self.step is None:
            rates = reachable_rates(self.levels, np.broadcast_to(True, (tones, len(self.levels))))
            if not rates >> rate & 1:
                reason = f"is not a sum of the levels {list(self.levels)} over {tones} usable tones"
                raise infeasible(rate, reason, nearest_rates(rates, rate))
        elif rate % self.step:
            below = rate - rate % self.step
            raise infeasible(rate, f"is not a multiple of the step {self.step}", (below, below + self.step))

    def __repr__(self) -> str:
        rate = "" if self._target_rate is None else f", rate={self._target_rate}"
        return f"{type(self).__name__}({self.channel!r}{rate}, levels={list(self.levels)})"


def infeasible(rate: int, reason: str, nearest: tuple[int, ...]) -> InfeasibleError:
    can_be_met = "rate that can be met is" if len(nearest) == 1 else "rates that can be met are"
    return InfeasibleError(f"rate {rate} {reason}; the nearest {can_be_met} {' and '.join(map(str, nearest))}", nearest)


def _snr_at_mask(snr: Floats, mask: float | Floats) -> Floats:
    if isinstance(mask, float) and mask == 1:
        return snr
    return read_only(np.multiply(snr, mask, out=np.zeros_like(snr), where=snr > 0))
