"""Send QAM symbols through Gaussian noise, for `simulate`. It checks the BER formulas, so shares no code with them."""

from __future__ import annotations  # or naming np.random.Generator loads np.random at every start

import numpy as np

from optload._values import Floats, Ints

CROSS_LEVELS = (5, 7, 9, 11, 13, 15)


class RectangularTones:
    """Tones of Gray-mapped rectangular QAM. Each axis is sent on its own, with its points 1 apart."""

    def __init__(self, bits: Ints, snr: Floats) -> None:
        points = 2 ** np.stack([bits // 2, bits - bits // 2])
        energy = ((points**2 - 1) / 12).sum(axis=0)
        self._points, self._deviation = points.ravel(), np.tile(np.sqrt(energy / snr / 2), 2)

    def wrong_bits(self, symbols: int, rng: np.random.Generator) -> Ints:
        """The count in each of so many multicarrier symbols."""
        sent = rng.integers(self._points, size=(symbols, self._points.size))
        heard = np.clip(np.rint(sent + self._deviation * rng.standard_normal(sent.shape)), 0, self._points - 1)
        return np.bitwise_count(_gray(sent) ^ _gray(heard.astype(np.int64))).sum(axis=1, dtype=np.int64)


class CrossTones:
    """Tones of cross QAM on one level. The receiver searches for the nearest point, and assumes no regions."""

    def __init__(self, bits: int, snr: Floats) -> None:
        from scipy.spatial import KDTree

        self._points = cross_points(bits)
        self._tree = KDTree(self._points)
        energy = (self._points**2).sum(axis=1).mean()
        self._deviation = np.sqrt(energy / snr / 2)[:, None]

    def wrong_bits(self, symbols: int, rng: np.random.Generator) -> Ints:
        """The count in each of so many multicarrier symbols."""
        sent = rng.integers(len(self._points), size=(symbols, len(self._deviation)))
        noise = self._deviation * rng.standard_normal((*sent.shape, 2))
        far = (abs(noise) >= 1).any(axis=2)  # points are 2 apart, so less noise needs no search
        heard = sent.copy()
        _, heard[far] = self._tree.query(self._points[sent[far]] + noise[far])
        return np.bitwise_count(sent ^ heard).sum(axis=1, dtype=np.int64)


def cross_points(bits: int) -> Floats:
    """The I and Q of each label: a Gray-mapped rectangle on odd integers, with its ends moved above and below it."""
    height = 2 ** (bits // 2)
    s = height // 2
    points = np.empty((2**bits, 2))
    columns, rows = np.divmod(np.arange(2**bits), height)
    for label, i, q in zip(
        (_gray(columns) * height + _gray(rows)).tolist(),
        (2 * columns - (2 * height - 1)).tolist(),
        (2 * rows - (height - 1)).tolist(),
        strict=True,
    ):
        if abs(i) < 3 * s:
            size_i, size_q = abs(i), abs(q)
        elif abs(q) > s:
            size_i, size_q = abs(i) - 2 * s, 4 * s - abs(q)
        else:
            size_i, size_q = 4 * s - abs(i), abs(q) + 2 * s
        points[label] = size_i if i > 0 else -size_i, size_q if q > 0 else -size_q
    return points


def _gray(index: Ints) -> Ints:
    return index ^ (index >> 1)
