"""Switch off tones by number or by frequency: notches and pilots."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optload._values import Bools, quantity
from optload.channels.channel import Channel, tone_numbers
from optload.errors import InputError


def excluded(channel: Channel, specs: Iterable[object]) -> Bools:
    """The tones named by specs such as 64, "100-120" and "1.8MHz-2MHz". Ranges include both ends."""
    marked = np.zeros(len(channel), bool)
    axis: NDArray[Any]
    for spec in ",".join(map(str, specs)).split(","):
        ends = re.split(r"(?<![eE])-", spec.strip())
        if unit := re.search(r"[kmg]?hz$", ends[-1], re.IGNORECASE):
            if channel.frequency_hz is None:
                raise InputError(f"it gives no frequencies, so {spec!r} cannot be excluded; give tone numbers")
            axis = channel.frequency_hz
            bounds = [quantity(end if "hz" in end.lower() else end + unit[0], "exclude", "Hz") for end in ends]
        else:
            axis, bounds = tone_numbers(channel), [int(end) for end in ends if re.fullmatch(r"\s*\d{1,15}\s*", end)]
        if len(bounds) != len(ends) or len(ends) > 2 or bounds[0] > bounds[-1]:
            raise InputError(f"cannot exclude {spec!r}; write a tone or a rising range: 64, 100-120, 1.8-2MHz")
        inside = (axis >= bounds[0] * (1 - 1e-12)) & (axis <= bounds[-1] * (1 + 1e-12))
        if not unit and not inside.any():
            raise InputError(f"there is no tone {spec.strip()}; the tones are {axis.min()} to {axis.max()}")
        marked |= inside
    return marked
