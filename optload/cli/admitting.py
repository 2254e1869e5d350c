"""Why an allocation is not feasible, and the flags that would admit it.

Each remedy is applied and the allocation is judged again, so the advice covers every limit and is known to work.
"""

import math
from contextlib import suppress
from dataclasses import fields, replace
from decimal import ROUND_CEILING, Context
from typing import Any, NamedTuple

import numpy as np

from optload._values import Floats, Ints
from optload.channels.channel import Channel
from optload.cli.arguments import flag_of
from optload.errors import InfeasibleError, InputError
from optload.link.qam import MAX_BITS
from optload.problems.breach import Breach, NotFeasible
from optload.problems.problem import Problem
from optload.problems.rounding import as_printed, with_rounding
from optload.problems.settings import ProblemSettings
from optload.solving.solution import Solution
from optload.solving.solve import score

_MOST_STEPS = 12  # more than there are limits
Changes = dict[str, Any]


class Broken(NamedTuple):
    reason: str  # a Breach, if one limit is the cause
    problem: Problem  # with the remedies for all earlier reasons


class Verdict(NamedTuple):
    broken: list[Broken]  # empty if the allocation is feasible as posed
    posing: ProblemSettings  # with every remedy that there is
    solution: Solution | None  # under `posing`; None if no flag admits it


def judge(posing: ProblemSettings, channel: Channel, bits: Ints, power: Floats | None) -> Verdict:
    broken: list[Broken] = []
    while len(broken) < _MOST_STEPS:
        found = _attempt(posing, channel, bits, power)
        if isinstance(found, Solution):
            return Verdict(broken, posing, found)
        broken.append(found)
        amended = replace(posing, **_remedy(found, posing, bits, power))
        if amended == posing:
            break
        posing = amended
    return Verdict(broken, posing, None)


def advice(posing: ProblemSettings, verdict: Verdict, bits: Ints) -> str:
    if verdict.solution:
        return f"it is admitted {_flags_between(posing, verdict.posing)}"
    if getattr(verdict.broken[-1].reason, "limit", None) == "levels" and bits.max() <= MAX_BITS:
        key = "required_snr_db" if posing.snr_gap_db is None else "snr_gap_db"
        return f"that level can be admitted once {flag_of(key)} lists it with its dB, as it must every other level"
    return "the allocation has to change"


def _flags_between(before: ProblemSettings, after: ProblemSettings) -> str:
    """The flags that turn one into the other, such as "with --budget 254 and without --load"."""
    values = {field.name: getattr(after, field.name) for field in fields(after)}
    changed = {flag_of(key): value for key, value in values.items() if value != getattr(before, key)}
    dropped = [flag for flag, value in changed.items() if value is None or value is False]
    given = [f"{flag} {str(value).removesuffix('.0')}" for flag, value in changed.items() if flag not in dropped]
    parts = {"with": given, "without": dropped}
    return " and ".join(f"{word} {' '.join(flags)}" for word, flags in parts.items() if flags)


def _attempt(posing: ProblemSettings, channel: Channel, bits: Ints, power: Floats | None) -> Solution | Broken:
    total, unreachable = int(bits.sum()), None
    try:
        problem = posing.build(channel, total)
    except InfeasibleError as error:  # no allocation has this rate, so look for a limit that this one breaks
        problem, unreachable = _at_any_rate(posing, channel), error
    try:
        solution = score(problem, bits, power=power)
    except NotFeasible as error:
        if not unreachable or getattr(error.reason, "limit", None) != "rate":
            return Broken(_with_amount(error.reason, problem), problem)
    else:
        if not unreachable:
            return solution
    if posing.load is None and posing.rate in (None, total):
        return Broken(str(unreachable), problem)
    return Broken(Breach.of("rate", total, f"it carries {total} bits, not the rate that was asked for"), problem)


def _at_any_rate(posing: ProblemSettings, channel: Channel) -> Problem:
    """A problem with the same levels and limits of power, which can be built whatever the rate."""
    objective = "rate" if posing.objective == "power" else posing.objective
    return replace(posing, objective=objective, rate=None, load=None).build(channel, 0)


def _with_amount(reason: str, problem: Problem) -> str:
    if isinstance(reason, Breach) and reason.limit == "levels":
        levels = f"0 to {problem.levels[-1]}" if problem.step == 1 else ",".join(map(str, problem.levels))
        return Breach.of(reason.limit, reason.value, f"{reason} {levels}")
    return reason


def _remedy(broken: Broken, posing: ProblemSettings, bits: Ints, power: Floats | None) -> Changes:
    """Changes to the settings that lift this one limit; none if no flag does."""
    reason, problem = broken
    if not isinstance(reason, Breach):  # bits on an unusable tone, which a notch in the mask may have made so
        only_notched = (problem.channel.snr[bits > 0] > 0).all() and np.any(np.equal(problem.mask, 0))
        return {"mask": float(np.max(problem.mask)) or 1.0} if only_notched else {}
    value = math.nan if reason.value is None else reason.value
    match reason.limit:
        case "levels":
            return _wider_levels(posing, problem, bits)
        case "rate":
            return {"rate": int(value), "load": None}
        case "mask" if posing.mask is None and problem.budget:
            return {"mask": math.inf}
        case "mask" | "budget" if value < 1e30:
            return {reason.limit: _rounded_up(value, printed=power is not None)}
        case "ber" if value < 0.5:
            return {"ber": _rounded_up(value, printed=power is not None)}
        case "margin_db" if value > -300:
            return {"margin_db": math.floor(1e4 * value + 0.01) / 1e4}
        case "segments":
            return {"segments": int(value)}
        case "group":
            tones = np.flatnonzero(problem.usable)
            return {"group": int(np.gcd.reduce(tones[1:][np.diff(bits[tones]) != 0]))}
        case "flat_power":
            return {"flat_power": False, "group": None, "segments": None}
    return {}


def _wider_levels(posing: ProblemSettings, problem: Problem, bits: Ints) -> Changes:
    """The simplest flags that add the allocation's levels. There are none if their required SNR is unknown."""
    wanted = sorted({*problem.levels, *np.unique(bits).tolist()})
    if wanted[-1] > MAX_BITS:
        return {}
    top: Changes = {"max_bits": wanted[-1]} if wanted[-1] > problem.levels[-1] else {}
    step: Changes = {"step": math.gcd(*wanted)} if posing.step else {}
    listed = {"levels": ",".join(map(str, wanted)), **(top if posing.max_bits else {}), **step}
    for changes in (top, top | step, listed):
        with suppress(InputError):
            if set(wanted) <= set(_at_any_rate(replace(posing, **changes), problem.channel).levels):
                return changes
    return {}


def _rounded_up(value: float, *, printed: bool) -> float:
    """To 7 digits, but not for an excess that the check forgives: 2.0000000001 gives 2."""
    forgiven = (as_printed(1.0) if printed else with_rounding(1.0)) - 1
    return float(Context(prec=7, rounding=ROUND_CEILING).create_decimal(value * (1 - forgiven / 10)))
