"""The shape of f(λ), beside the first curve that each secant draws through the ends of its bracket."""

import numpy as np

from _common import RAYLEIGH, finish, line, panels

RATE = 6000
multiplier = np.geomspace(1 / RAYLEIGH.snr.max(), 2**15 / RAYLEIGH.snr.min(), 400)
f = np.clip(np.log2(np.outer(multiplier, RAYLEIGH.snr)), 0, 15).sum(axis=1) - RATE

figure, (panel,) = panels(size=(5.5, 3.5))
panel.semilogx(multiplier, f, label="f(λ)", **line(0, f.size))
for index, (label, h) in enumerate([("generalized secant", np.log2(multiplier)), ("secant", multiplier)], 1):
    chord = np.interp(h, h[[0, -1]], f[[0, -1]])
    panel.plot(multiplier, chord, label=label, **line(index, f.size))
    print(f"{label}: first guess λ = {np.interp(0, chord, multiplier):.3g}")
print(f"root: λ = {np.interp(0, f, multiplier):.3g}")
panel.set(xlabel="multiplier λ (1 / SNR)", ylabel="bits in excess of the rate")
finish(figure, "root_shape")
