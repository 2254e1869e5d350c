"""The shapes by which numbers of no stated unit show that they are not SNR in dB."""

import numpy as np

from optload._values import Floats
from optload.errors import InputError
from optload.formats.columns.signs import refuse_as

_HIGHEST_DB = 150  # no SNR in dB is plausibly above this
_LINEAR_OR_DB = "pass --unit linear or --unit db"


def check_values(values: Floats, *, db_nearby: bool) -> None:
    """For the measured values. With dB mentioned nearby, only what cannot be dB counts."""
    if not values.size:
        return
    if values.max() > _HIGHEST_DB or (np.median(values) > 96 and not db_nearby):
        or_codes = ", or --unit g997 for a DSL modem's codes" if np.isin(values, range(256)).all() else ""
        raise InputError(f"{values.max():g} is too high for SNR in dB, the default; {_LINEAR_OR_DB}{or_codes}")
    if db_nearby or np.count_nonzero(values) < 2:
        return
    if values.max() < -40:
        refuse_as("noise", "its values, all below -40, look like")
    if _are_close_to_0(values):
        others = "a waveform," if values.min() < 0 else "linear ratios, EVM (--unit evm-ratio),"
        refuse_as("response", f"its values are too close to 0 for dB, and look like {others} or")
    if _are_taps(values):
        refuse_as("impulse", "its values, a peak among ones close to 0, look like")
    if values.max() <= 0 and np.count_nonzero(values) >= 16:
        raise InputError(
            "none of its values is above 0 dB, so they look like a gain or EVM; pass --unit response-db with "
            "--reference-snr-db, or --unit evm-db; if it is SNR after all, pass --unit db"
        )
    if values.min() < 0 or np.count_nonzero(values) < 8 or _are_in_steps(values):
        return
    if _have_a_long_tail(values):
        raise InputError(f"its values, all positive and with a long tail, look like linear ratios; {_LINEAR_OR_DB}")
    if _scatter_in_proportion(values[values > 0]):
        raise InputError(
            "its values scatter in proportion to their size, as linear ratios and EVM do; "
            "pass --unit linear, --unit evm-percent or --unit db"
        )


def _sizes(values: Floats) -> Floats:
    """Without the zeros, which often stand for tones that are not used."""
    return np.abs(values[values != 0])


def _are_in_steps(values: Floats) -> bool:
    """Modems and people write dB in whole steps, down to sixteenths. Taps and ratios seldom fall on those."""
    return bool((values * 16 % 1 == 0).all())


def _are_close_to_0(values: Floats) -> bool:
    sizes = _sizes(values)
    peak = sizes.max()
    is_small = peak < 2 and not _are_in_steps(values) and (sizes.size >= 8 or np.median(sizes) < peak / 3)
    is_waveform = sizes.size >= 64 and peak < 10 and 5 * abs(values.mean()) < values.std() < 1.5
    return bool(peak <= 1 or is_small or is_waveform)


def _are_taps(values: Floats) -> bool:
    """Taps die away to 0. In dB that is no special level, and an SNR that falls to it goes on through it."""
    sizes = _sizes(values)
    peak, median, are_many = sizes.max(), np.median(sizes), sizes.size >= 8
    if not values.min() < 0 < values.max():
        has_died = np.median(sizes[-sizes.size // 8 :]) < peak / 5000
        return bool(sizes.size >= 16 and has_died and not _is_ragged(values))
    rings = median < peak / 12 and np.abs(np.diff(values)).max() > 1.2 * peak
    swings = min(values.max(), -values.min())  # the largest of the other sign
    settles = swings > peak / 10 and sizes[-max(3, sizes.size // 4) :].max() < min(peak / 15, swings / 4)
    return bool(rings or (are_many and (settles or median < peak / 200)))


def _is_ragged(values: Floats) -> bool:
    steps, median = np.diff(values), np.median(_sizes(values))
    return bool(np.median(np.abs(steps)) > 0.4 * median and (steps > median).any())


def _have_a_long_tail(values: Floats) -> bool:
    """Fading in dB that comes close to 0 would cross it. Ratios crowd against 0, and have a long tail."""
    sizes = _sizes(values)
    peak, median = sizes.max(), np.median(sizes)
    fades = _is_ragged(values) and sizes.min() < min(1, median / 6) and peak > 4 * median
    return bool(fades or peak > max(70, 8 * median))


def _scatter_in_proportion(values: Floats) -> bool:
    """An estimate of SNR errs by a share of its linear value. In dB, the error does not grow with the level."""
    if values.size < 32:
        return False
    level = values[:-2] + values[1:-1] + values[2:]
    scatter = np.diff(values, 2)
    if np.mean(scatter[1:] * scatter[:-1] < 0) < 0.5:  # a smooth curve, with no noise to judge by
        return False
    order = np.argsort(level)
    low, high = order[: order.size // 3], order[-(order.size // 3) :]
    rise = level[high].mean() / level[low].mean()
    quiet, loud = (np.median(np.abs(scatter[part])) for part in (low, high))
    by_chance = np.exp(11 / np.sqrt(values.size))  # about 3.5 standard errors of the ratio of those medians
    return bool(quiet > 0 and rise > 2 and loud > quiet * max(by_chance, 2, 0.6 * rise))
