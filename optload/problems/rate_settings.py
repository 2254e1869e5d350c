"""A rate in bits from the ways in which a flag or a config can give one.

A number of bits stands as given. A derived rate moves to the nearest that the levels can meet.
"""

import numpy as np

from optload._values import number, quantity
from optload.channels.channel import Channel
from optload.errors import InfeasibleError, InputError
from optload.problems.levels import require_reachable
from optload.problems.rounding import whole_above, whole_below


def rate_at_load(load: float, channel: Channel, levels: tuple[int, ...]) -> int:
    full = channel._usable_count * levels[-1]
    return _reachable(whole_below(number(load, "load", 0, 1) * full), channel, levels, upwards=False)


def rate_in_bits(rate: str | float, channel: Channel, levels: tuple[int, ...], symbol_rate: float | None) -> float:
    if rate == "power-line":
        rule = whole_below(np.minimum(np.log2(1 + channel.snr / 2), levels[-1]).sum())
        return _reachable(rule, channel, levels, upwards=False)
    if isinstance(rate, str) and rate.lower().rstrip().endswith(("bps", "bit/s")):
        if not symbol_rate:
            raise InputError(f"rate {rate!r} needs a symbol rate; give a DSL profile or the symbol rate")
        return _reachable(whole_above(quantity(rate, "rate", "bps|bit/s") / symbol_rate), channel, levels, upwards=True)
    try:
        bits = float(rate)
    except ValueError as error:
        raise InputError(f"rate must be bits a symbol, 40Mbps or the like, or power-line, not {rate!r}") from error
    if 0 < bits < 1:
        raise InputError(f"rate must be whole bits, not the fractional {rate}; for a share of full load use load")
    return int(bits) if bits.is_integer() else bits


def _reachable(bits: int, channel: Channel, levels: tuple[int, ...], *, upwards: bool) -> int:
    try:
        require_reachable(levels, channel._usable_count, bits)
    except InfeasibleError as error:
        return error.nearest[upwards] if len(error.nearest) == 2 else bits
    return bits
