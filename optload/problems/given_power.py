"""Scores at any powers, and the check of powers that come with an answer."""

import math

import numpy as np

from optload._values import Floats, Ints, refuse, vector
from optload.errors import InputError
from optload.link.qam import mean_log10_ber
from optload.problems.breach import Breach, over_ber, over_budget, over_mask
from optload.problems.problem import Problem
from optload.problems.rounding import as_printed
from optload.problems.thresholds import required_snr

_MOST_RECEIVED = 1e180  # the highest SNR at the highest mask


def parse_power(problem: Problem, power: object) -> Floats:
    if problem.cost == "own":
        raise InputError(f"{type(problem).__name__} has costs of its own, so it scores bits alone; leave out power")
    values = vector(power, "power") + 0.0  # no -0.0
    if values.size != len(problem.channel):
        raise InputError(f"power has {values.size} values for {len(problem.channel)} tones; give one a tone")
    refuse(~np.isfinite(values) | (values < 0), values, "power", "a tone's power is linear, finite and not negative")
    refuse(values > 1e300, values, "power", "it must be at most 1e300")
    return values


def violation(problem: Problem, bits: Ints, power: Floats) -> str | None:
    """Why `bits` with `power` is not feasible, or None if it is."""
    if reason := problem._misfit(bits):
        return reason
    mask = np.broadcast_to(problem.mask, power.shape)
    if (power > as_printed(mask)).any():
        tone = int(np.argmax(np.where(power > as_printed(mask), power - mask, -1)))
        return over_mask(tone, "has", power[tone], mask[tone], power.max())
    if getattr(problem, "flat_power", False) and (low := (as_printed(power) < mask) & (bits > 0)).any():
        tone = int(np.argmax(low))
        reason = f"tone {tone} has a power of {power[tone]:.9g}, where flat power is its mask {mask[tone]:.9g}"
        return Breach.of("flat_power", None, reason)
    if problem.budget and power.sum() > as_printed(problem.budget):
        return over_budget("has", power.sum(), problem.budget)
    if (wanted_db := getattr(problem, "margin_db", None)) is not None:
        margins_db = tone_margins_db(problem, bits, power)
        tone = int(margins_db.argmin())
        if (short_db := wanted_db - margins_db[tone]) > 10 * math.log10(as_printed(1.0)):
            reason = f"tone {tone} has too little power for the margin of {wanted_db:g} dB, by {short_db:.4g} dB"
            return Breach.of("margin_db", margins_db[tone], reason)
    if (target := getattr(problem, "ber", None)) and (ber := 10 ** log10_ber(problem, bits, power)) > as_printed(
        target
    ):
        return over_ber(ber, target)
    return None


def tone_margins_db(problem: Problem, bits: Ints, power: Floats) -> Floats:
    """inf on an empty tone, and -inf on a loaded tone with no power."""
    loaded, margins = bits > 0, np.full(bits.shape, np.inf)
    required = required_snr(problem.levels, problem.snr_gap_db, margin_db=0)[bits[loaded]]
    with np.errstate(divide="ignore"):
        margins[loaded] = 10 * np.log10(received_snr(problem, power)[loaded] / required)
    return margins


def log10_ber(problem: Problem, bits: Ints, power: Floats) -> float:
    return mean_log10_ber(bits, received_snr(problem, power), problem.constellation)


def received_snr(problem: Problem, power: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.minimum(power * problem.channel.snr, _MOST_RECEIVED)
