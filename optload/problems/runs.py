"""Limits that couple tones: groups that share a level, and segments, which are runs of equal level."""

from typing import NamedTuple

import numpy as np

from optload._values import Bools, Ints
from optload.problems.breach import Breach


class Segment(NamedTuple):
    """A run of usable tones with the same `bits`, from the tone numbered `first` to that numbered `last`."""

    first: int
    last: int
    bits: int


def segments_of(bits: Ints, usable: Bools, numbers: Ints) -> list[Segment]:
    bits, numbers = bits[usable], numbers[usable]
    starts, ends = np.flatnonzero(np.diff(bits, prepend=-1)), np.flatnonzero(np.diff(bits, append=-1))
    return list(map(Segment, numbers[starts].tolist(), numbers[ends].tolist(), bits[starts].tolist()))


def violation(bits: Ints, usable: Bools, group: int | None, segments: int | None) -> str | None:
    tones = np.flatnonzero(usable)
    changes = np.diff(bits[tones]) != 0
    if group and (inside := changes & (np.diff(tones // group) == 0)).any():
        one, other = tones[np.argmax(inside) :][:2]
        reason = f"tones {one} and {other} are in one group of {group}, but carry {bits[one]} and {bits[other]} bits"
        return Breach.of("group", None, reason)
    if segments and (count := int(changes.sum()) + 1) > segments:
        return Breach.of("segments", count, f"it has {count} segments, which is {count - segments} too many")
    return None
