"""Seeded random cases for the tests."""

EVEN = [tuple(range(8)), tuple(range(0, 11, 2)), (0, 3, 6, 9)]
UNEVEN = [(0, 1, 2, 3, 4, 6, 8, 10), (0, 2, 3, 4, 5, 6), (0, 4, 6, 7, 8), (0, 3, 7, 10)]


def small_case(rng, level_sets, low_db=0, high_db=40):
    """SNR of one to four tones, often with ties and dead tones, and a rate that the levels can meet."""
    tones, levels = rng.integers(1, 5), level_sets[rng.integers(len(level_sets))]
    snr = 10 ** (rng.uniform(low_db, high_db, tones) / 10)
    if rng.random() < 0.25:
        snr = rng.choice(snr, tones)
    snr[1:][rng.random(tones - 1) < 0.15] = 0
    return snr, levels, int(rng.choice(levels, tones)[snr > 0].sum())
