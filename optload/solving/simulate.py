"""Measure the BER of an allocation by sending symbols. It shares no code with the BER formula."""

from dataclasses import dataclass

import numpy as np

from optload._values import Floats, Ints, number, whole
from optload.errors import InputError
from optload.solving.solution import Solution

_BLOCK = 1 << 18  # most noise samples held at once


@dataclass(frozen=True)
class Simulation:
    """A measured BER, `errors` / `bits_sent`, with its confidence interval from `low` to `high`."""

    ber: float
    low: float
    high: float
    errors: int
    bits_sent: int


def simulate(solution: Solution, symbols: int = 10_000, *, seed: int = 0, confidence: float = 0.95) -> Simulation:
    """Send `symbols` multicarrier symbols of Gray-mapped QAM through Gaussian noise, and count wrong bits."""
    if not isinstance(solution, Solution):
        raise InputError("simulate takes a Solution; make one from your own bits with score(problem, bits)")
    if not solution.rate:
        raise InputError("the allocation carries no bits, so there is nothing to simulate")
    symbols = whole(symbols, "symbols", 2)
    confidence = number(confidence, "confidence", 0.5, 1 - 1e-12)
    rng = np.random.default_rng(whole(seed, "seed"))
    points, deviation = _axes(solution)

    errors = squares = 0
    block = max(1, _BLOCK // points.size)
    for start in range(0, symbols, block):
        sent = rng.integers(points, size=(min(block, symbols - start), points.size))
        heard = np.clip(np.rint(sent + deviation * rng.standard_normal(sent.shape)), 0, points - 1)
        wrong = np.bitwise_count(_gray(sent) ^ _gray(heard.astype(np.int64))).sum(axis=1, dtype=np.int64)
        errors, squares = errors + int(wrong.sum()), squares + int(wrong @ wrong)

    bits_sent = symbols * solution.rate
    variance = (squares - errors**2 / symbols) / (symbols - 1)
    low, high = _interval(errors, bits_sent, variance * symbols, confidence)
    return Simulation(errors / bits_sent, low, high, errors, bits_sent)


def _axes(solution: Solution) -> tuple[Ints, Floats]:
    """The points on each axis of each loaded tone, and the noise on that axis for points 1 apart."""
    loaded = solution.bits > 0
    bits, snr = solution.bits[loaded], (solution.power * solution.problem.channel.snr)[loaded]
    points = 2 ** np.stack([bits // 2, bits - bits // 2])
    energy = ((points**2 - 1) / 12).sum(axis=0)
    return points.ravel(), np.tile(np.sqrt(energy / snr / 2), 2)


def _gray(index: Ints) -> Ints:
    return index ^ (index >> 1)


def _interval(errors: int, bits: int, variance: float, confidence: float) -> tuple[float, float]:
    """Clopper-Pearson, widened when errors come in bursts: one noise sample can flip several bits."""
    from scipy.special import betaincinv

    independent = errors * (1 - errors / bits)
    burst = max(1.0, variance / independent) if independent else 1.0
    wrong, right, tail = errors / burst, (bits - errors) / burst, (1 - confidence) / 2
    low = betaincinv(wrong, right + 1, tail) if wrong else 0.0
    high = betaincinv(wrong + 1, right, 1 - tail) if right else 1.0
    return float(low), float(high)
