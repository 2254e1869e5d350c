"""Why an allocation is not feasible."""

from typing import Self

from optload.errors import InputError


class Breach(str):
    """The reason as text. `limit` names the problem's argument that is broken, and `value` would just admit it."""

    limit: str
    value: float | None

    @classmethod
    def of(cls, limit: str, value: float | None, reason: str) -> Self:
        breach = cls(reason)
        breach.limit, breach.value = limit, None if value is None else float(value)
        return breach


class NotFeasible(InputError):
    """An allocation breaks a limit of its problem. `reason` is a Breach where one argument is the cause."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"the allocation is not feasible: {self.reason}"


def over_mask(tone: int, verb: str, power: float, mask: float, peak: float) -> Breach:
    reason = f"tone {tone} {verb} a power of {power:.9g}, which is {power - mask:.3g} more than its mask {mask:.9g}"
    return Breach.of("mask", peak, reason)


def over_budget(verb: str, total: float, budget: float) -> Breach:
    reason = f"it {verb} a power of {total:.12g}, which is {total - budget:.3g} more than the budget {budget:.12g}"
    return Breach.of("budget", total, reason)


def over_ber(ber: float, target: float) -> Breach:
    return Breach.of("ber", ber, f"its BER of {ber:.6e} is above the target {target:.6e}")
