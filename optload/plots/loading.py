"""A solution tone by tone: SNR, bits, and margin or power."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from optload._values import Floats, Ints
from optload.channels.channel import tone_numbers
from optload.plots.style import line, panels
from optload.text.escape import for_plot


def loading_figure(solution: Any, title: str, modem_bits: Ints | None = None) -> Figure:
    channel, loaded = solution.problem.channel, solution.bits > 0
    shaped = np.ptp(solution.power[loaded]) > 0 if loaded.any() else False
    figure, (snr, bits, margin, *power) = panels(3 + int(shaped), size=(8, 2.1), sharex=True)
    if channel.frequency_hz is not None:
        x, label = channel.frequency_hz / 1e6, "frequency (MHz)"
    else:
        x, label = tone_numbers(channel).astype(float), "tone"
    dots = line(0, linestyle="none", marker=".", markersize=2 if len(channel) > 200 else 7, markerfacecolor=None)

    snr.plot(x, np.where(channel.snr > 0, channel.snr_db, np.nan), **dots)
    snr.set(ylabel="SNR (dB)", title=for_plot(title))
    bits.fill_between(
        *_outline(x, solution.bits), color=dots["color"], alpha=0.55, lw=0, label=for_plot(solution.solver)
    )
    if modem_bits is not None:
        bits.plot(*_outline(x, modem_bits), color="black", linewidth=0.7, label="the modem's own table")
        bits.legend(loc="upper right")
    bits.set(ylabel="bits a symbol", ylim=(0, None))
    bits.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=5))
    margin.plot(x, np.where(loaded, solution.tone_margins_db.round(9), np.nan), **dots)
    margin.set(ylabel="margin (dB)")
    for panel in power:
        panel.plot(x, 10 * np.log10(np.where(loaded, solution.power, np.nan)), **dots)
        panel.set(ylabel="power (dB)")
    figure.axes[-1].set(xlabel=label)
    if span := np.ptp(used := x[channel.snr > 0]):  # a modem often uses a small part of its tones
        border = max(0.03 * span, 0.6 * span / used.size)
        bits.set_xlim(used.min() - border, used.max() + border)
    return figure


def _outline(x: Floats, bits: Ints) -> tuple[Floats, Ints]:
    """A bar of the usual spacing for each tone, down to 0 between bands."""
    order = np.argsort(x, kind="stable")
    x, bits = x[order], bits[order]
    half = float(np.median(np.diff(x))) / 2 if x.size > 1 else 0.5
    joined = np.diff(x) < 3 * half
    before, after = bits * np.append(False, joined), bits * np.append(joined, False)
    return np.add.outer(x, [-half, -half, half, half]).ravel(), np.stack([before, bits, bits, after], axis=1).ravel()
