"""What the scripts for the paper's figures share."""

from itertools import combinations
from pathlib import Path

import numpy as np

import optload as ol
from optload.output.style import legend_below, line, panels, save

__all__ = ["NAMES", "RAYLEIGH", "allocations", "finish", "line", "panels", "plot_policies", "power_line_rate"]

RAYLEIGH = ol.models.rayleigh(1024, 30, seed=0)
NAMES = {"A": "A: Lagrangian", "B": "B: greedy for margin", "C": "C: greedy for BER"}


def allocations(channel, rate, levels=range(16)):
    """The paper's three policies. C uses its Lemma 3, as the paper does."""
    margin, ber = ol.MaxMargin(channel, rate, levels=levels), ol.MinBer(channel, rate, levels=levels)
    return {"A": ol.solve(margin, "kkt"), "B": ol.solve(margin, "greedy"), "C": ol.solve(ber, "greedy", metric="lemma")}


def power_line_rate(channel):
    return int(np.minimum(np.log2(1 + channel.snr / 2), 15).sum())


def plot_policies(ber, margin, apart, runs):
    """BER, margin and dissimilarity against the rate, for a list of results of `allocations`."""
    rates = [run["A"].rate for run in runs]
    for index, (key, label) in enumerate(NAMES.items()):
        ber.semilogy(rates, [run[key].ber for run in runs], label=label, **line(index, len(runs)))
        margin.plot(rates, [run[key].margin_db for run in runs], **line(index, len(runs)))
    for index, (x, y) in enumerate(combinations(NAMES, 2), 3):
        values = [ol.dissimilarity(run[x], run[y]) for run in runs]
        apart.plot(rates, values, label=f"μ({x}, {y})", **line(index, len(runs)))
    for panel, label in [(ber, "BER"), (margin, "margin (dB)"), (apart, "dissimilarity μ")]:
        panel.set(xlabel="rate (bits a symbol)", ylabel=label)


def finish(figure, name):
    legend_below(figure)
    save(figure, Path("results/paper") / name)
