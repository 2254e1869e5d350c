"""From the flags of a command, or the [problem] table of a config, to a problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from optload._values import number, quantity, suggest, whole
from optload.channels.channel import Channel
from optload.errors import InfeasibleError, InputError
from optload.link.qam import MAX_BITS
from optload.problems.ber import MaxRateAtBer, MinBer
from optload.problems.levels import parse_levels
from optload.problems.limits import SnrGap, parse_mask
from optload.problems.margin import MaxMargin
from optload.problems.power import MaxRate, MinPower
from optload.problems.problem import Problem
from optload.problems.profiles import Profile, get_profile
from optload.problems.rounding import whole_above, whole_below

_OBJECTIVES: dict[str, type[Problem]] = {"margin": MaxMargin, "ber": MinBer, "rate": MaxRate, "power": MinPower}
_OPTIONAL = ("rate", "load", "snr_gap_db", "margin_db", "budget", "ber")


@dataclass(frozen=True, kw_only=True)
class ProblemSettings:
    """What to optimise, and under which limits.

    Parameters
    ----------
    objective
        margin, ber, rate or power.
    rate
        Bits a symbol, 40Mbps, or power-line for the paper's rule. Default: the modem's own, if the file has it.
    load
        The rate as a share of full load, from 0 to 1.
    profile
        adsl, adsl2, vdsl2, gfast, homeplug-av or docsis-3.1.
    levels
        The bits that a tone may carry, such as 0,2,4.
    max_bits
        The top level. Default: 15.
    step
        The spacing of the levels. Default: 1.
    snr_gap_db
        One SNR gap, or one for each level, such as 2:9.8,4:8.5. Default: 0; uncoded QAM at 1e-7 needs 9.8.
    margin_db
        The margin to keep, for the objectives rate and power. Default: 0.
    mask
        The most power on a tone, where 1 is that at which the SNR was measured; inf; or a list. Default: 1.
    budget
        The most power over all tones, in the unit of the mask.
    ber
        With the objective rate: the highest mean BER.
    symbol_rate
        Multicarrier symbols a second, to give and show rates in Mbit/s.
    """

    objective: str = "margin"
    rate: str | float | None = None
    load: float | None = None
    profile: str | None = None
    levels: str | Sequence[int] | None = None
    max_bits: float | None = None  # as an int, the command line would round 2.5 where it should refuse it
    step: float | None = None
    snr_gap_db: str | float | Mapping[str, float] | None = None
    margin_db: float | None = None
    mask: str | float | Sequence[float] | None = None
    budget: float | None = None
    ber: float | None = None
    symbol_rate: float | None = None

    def build(self, channel: Channel, modem_rate: int | None = None) -> Problem:
        kind, levels, mask = self._kind(), self._levels(), parse_mask(self._mask(), len(channel))
        arguments = {key: getattr(self, key) for key in _OPTIONAL if key != "load" and _takes(kind, key)}
        if "snr_gap_db" in arguments:
            arguments["snr_gap_db"] = self._snr_gap_db()
        if "rate" in arguments:
            unnotched = Channel(channel.snr * (mask > 0), frequency_hz=channel.frequency_hz)
            arguments["rate"] = self._rate(unnotched, levels, modem_rate)
        given = {key: value for key, value in arguments.items() if value is not None}
        return kind(channel, levels=levels, mask=mask, **given)

    def symbols_per_second(self, channel: Channel) -> float | None:
        if self.symbol_rate is not None:
            return number(self.symbol_rate, "symbol_rate", 1e-3, 1e15)
        rate, hertz = self._profile().symbol_rate, channel.frequency_hz
        wide_tones = hertz is not None and hertz.size > 1 and hertz[1] - hertz[0] == 8625  # VDSL2 profile 30a
        return 2 * rate if rate and wide_tones else rate

    def _kind(self) -> type[Problem]:
        if self.objective not in _OBJECTIVES:
            raise InputError(f"unknown objective {self.objective!r}; {suggest(self.objective, _OBJECTIVES)}")
        kind = MaxRateAtBer if self.objective == "rate" and self.ber is not None else _OBJECTIVES[self.objective]
        for key in _OPTIONAL:
            if getattr(self, key) is not None and not _takes(kind, key):
                at_ber = " at a target BER" if kind is MaxRateAtBer else ""
                remedy = "for the highest rate at this BER, use the objective rate" if key == "ber" else "leave it out"
                raise InputError(f"{key} does not apply to the objective {self.objective}{at_ber}; {remedy}")
        return kind

    def _profile(self) -> Profile:
        return Profile() if self.profile is None else get_profile(self.profile)

    def _mask(self) -> Any:
        if not isinstance(self.mask, str):
            return 1 if self.mask is None else self.mask
        values = _numbers(self.mask, "mask")
        return values[0] if len(values) == 1 else values

    def _levels(self) -> tuple[int, ...]:
        given: Any = _numbers(self.levels, "levels") if isinstance(self.levels, str) else self.levels
        top = None if self.max_bits is None else whole(self.max_bits, "max_bits", 1, MAX_BITS)
        step = 1 if self.step is None else whole(self.step, "step", 1, MAX_BITS)
        if given is None:
            given = range((top or 15) + 1) if self.profile is None else self._profile().levels
        if self.profile and self.levels is None and (top or 0) > given[-1]:
            raise InputError(f"max_bits {top} is above the top level of {self.profile}; give the levels instead")
        return parse_levels([level for level in parse_levels(given) if level % step == 0 and level <= (top or level)])

    def _snr_gap_db(self) -> SnrGap:
        given = self._profile().snr_gap_db if self.snr_gap_db is None else self.snr_gap_db
        try:
            if isinstance(given, str):
                pairs = [pair.replace("=", ":").split(":") for pair in given.split(",")]
                return float(given) if pairs == [[given]] else {int(level): float(gap) for level, gap in pairs}
            return {int(level): gap for level, gap in given.items()} if isinstance(given, Mapping) else given
        except ValueError as error:
            raise InputError(
                f"snr_gap_db must be a number or a gap for each level, such as 2:9.8,4:8.5, not {given!r}"
            ) from error

    def _rate(self, channel: Channel, levels: tuple[int, ...], modem_rate: int | None) -> Any:
        """A number of bits stands as given. A derived rate moves to the nearest that the levels can meet."""
        rate = self.rate

        def reachable(bits: int, side: int) -> int:
            try:
                return MaxMargin(channel, bits, levels=levels).rate
            except InfeasibleError as error:
                return error.nearest[side] if len(error.nearest) == 2 else bits

        if self.load is not None:
            if rate is not None:
                raise InputError("load and rate both set the rate; keep one")
            full = np.count_nonzero(channel.snr) * levels[-1]
            return reachable(whole_below(number(self.load, "load", 0, 1) * full), 0)
        if rate is None:
            if modem_rate is None:
                raise InputError("rate is missing, and the channel comes with no bit table; give a rate or a load")
            return modem_rate
        if rate == "power-line":
            return reachable(whole_below(np.minimum(np.log2(1 + channel.snr / 2), levels[-1]).sum()), 0)
        if isinstance(rate, str) and rate.lower().rstrip().endswith(("bps", "bit/s")):
            if not (symbols := self.symbols_per_second(channel)):
                raise InputError(f"rate {rate!r} needs a symbol rate; give a DSL profile or the symbol rate")
            return reachable(whole_above(quantity(rate, "rate", "bps|bit/s") / symbols), 1)
        try:
            bits = float(rate)
        except ValueError as error:
            raise InputError(f"rate must be bits a symbol, 40Mbps or the like, or power-line, not {rate!r}") from error
        if 0 < bits < 1:
            raise InputError(f"rate must be whole bits, not the fractional {rate}; for a share of full load use load")
        return int(bits) if bits.is_integer() else bits


def _takes(kind: Any, key: str) -> bool:
    return {"load": "rate"}.get(key, key) in (field.name for field in fields(kind))


def _numbers(text: str, name: str) -> list[float]:
    try:
        return [float(item) for item in text.split(",")]
    except ValueError as error:
        raise InputError(f"{name} must be numbers with commas between them, not {text!r}") from error
