"""The SNR gap that a target error rate needs."""

import math

from optload._values import number


def snr_gap_for(error_rate: float, *, coding_gain_db: float = 0) -> float:
    """The gap in dB of QAM at a symbol error rate per dimension, as DSL counts it, less the coding gain.

    It solves 2·Q(sqrt(3·gap)) = error_rate. For a rate per QAM symbol, pass half of it.

    >>> round(snr_gap_for(1e-7), 1), round(snr_gap_for(1e-6, coding_gain_db=3), 1)
    (9.8, 6.0)
    """
    from statistics import NormalDist

    distance = NormalDist().inv_cdf(number(error_rate, "error_rate", 1e-300, 0.5) / 2)
    return 10 * math.log10(distance**2 / 3) - number(coding_gain_db, "coding_gain_db")
