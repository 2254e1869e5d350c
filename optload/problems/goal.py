"""The four things that a problem can optimise, and how a shortfall in each is stated."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Goal:
    field: str  # the attribute of a Solution that holds the objective
    label: str
    style: str  # format of the objective in a table
    gap_unit: str
    loss: Callable[[float], float]  # the objective on a scale where less is better and differences are gaps

    def gap(self, loss: float, best_loss: float) -> float:
        """How far `loss` is from `best_loss`, in `gap_unit`."""
        excess = 0.0 if loss == best_loss else loss - best_loss
        if self.gap_unit != "ratio":
            return excess
        return 10**excess if excess < 308 else math.inf


def _log10(value: float) -> float:
    return math.log10(value) if value > 0 else -math.inf


MARGIN = Goal("margin_db", "margin (dB)", ".4f", "dB", lambda margin_db: -margin_db)
BER = Goal("ber", "BER", ".4e", "ratio", _log10)
RATE = Goal("rate", "rate (bits)", ".8g", "bits", lambda rate: -rate)
POWER = Goal("total_power", "total power", ".6g", "dB", lambda power: 10 * _log10(power))
