"""Brute force from first principles. It shares no code with optload, so it also judges the scoring."""

import itertools
import math
from functools import cache

import mpmath
import numpy as np


@cache
def _flips(points):
    """How the mean count of wrong Gray bits rises with each decision boundary that the noise crosses."""
    gray = [k ^ (k >> 1) for k in range(points)]
    rise = [0] * points
    for sent in range(points):
        for heard in range(points):
            if heard != sent:
                nearer = heard - 1 if heard > sent else heard + 1
                step = (gray[sent] ^ gray[heard]).bit_count() - (gray[sent] ^ gray[nearer]).bit_count()
                rise[abs(heard - sent) - 1] += step
    return [count / points for count in rise]


@cache
def log_errors(bits, snr):
    """ln(bits × BER), in arbitrary precision."""
    if bits == 0:
        return -math.inf
    axes = (2 ** (bits // 2), 2 ** (bits - bits // 2))
    x = mpmath.sqrt(mpmath.mpf(snr) * 3 / (axes[0] ** 2 + axes[1] ** 2 - 2))
    terms = [
        flips * mpmath.erfc((2 * i + 1) * x) / 2
        for points in axes
        for i, flips in enumerate(_flips(points))
        if i == 0 or (2 * i + 1) * x < 12
    ]
    return float(mpmath.log(mpmath.fsum(terms)))


class Table:
    """Every allocation of a small channel, with its rate and its scores."""

    def __init__(self, snr, levels, mask=1.0, snr_gap_db=0.0):
        self.snr = np.array(snr, float)
        self.mask = np.broadcast_to(np.array(mask, float), self.snr.shape)
        usable = (self.snr > 0) & (self.mask > 0)
        self.bits = np.array(list(itertools.product(*[sorted({0, *levels}) if ok else [0] for ok in usable])))
        self.rate = self.bits.sum(axis=1)
        gaps = [snr_gap_db.get(b, 0) if isinstance(snr_gap_db, dict) else snr_gap_db for b in range(max(levels) + 1)]
        need = 10 ** (np.array(gaps)[self.bits] / 10) * (2.0**self.bits - 1)
        self.power = need / np.where(usable, self.snr, 1)
        self.mask_share = (self.power / np.where(usable, self.mask, 1)).max(axis=1)

    def log10_ber(self):
        logs = [
            np.array([log_errors(b, float(snr * mask)) if b in column else 0 for b in range(column.max() + 1)])[column]
            if column.any()
            else np.full(column.shape, -np.inf)
            for snr, mask, column in zip(self.snr, self.mask, self.bits.T, strict=True)
        ]
        return (np.logaddexp.reduce(logs) - np.log(np.maximum(self.rate, 1))) / math.log(10)

    def best_margin_db(self, rate, budget=None):
        share = np.maximum(self.mask_share, self.power.sum(axis=1) / (budget or math.inf))[self.rate == rate].min()
        return -10 * math.log10(share) if share else math.inf

    def least_power(self, rate):
        """None if the mask stops the rate."""
        powers = self.power.sum(axis=1)[(self.rate == rate) & (self.mask_share <= 1)]
        return powers.min() if powers.size else None

    def highest_rate(self, budget=None):
        within = self.power.sum(axis=1) <= (budget or math.inf) * (1 + 1e-12)
        return self.rate[(self.mask_share <= 1) & within].max()

    def least_log10_ber(self, rate):
        return self.log10_ber()[self.rate == rate].min()

    def highest_rate_at(self, ber):
        return self.rate[self.log10_ber() <= math.log10(ber)].max()
