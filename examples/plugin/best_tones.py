"""An example plugin: spread the rate evenly over the strongest tones. It has no guarantee."""

from dataclasses import dataclass

import numpy as np

import optload as ol


@dataclass(frozen=True, kw_only=True)
class BestTones(ol.Solver):
    """Near-equal bits on the strongest tones."""

    problems = (ol.MaxMargin, ol.MinBer)

    tries: int = 8  # how many tone counts to try

    def declines(self, problem: ol.MaxMargin | ol.MinBer) -> str | None:
        return None if problem.step else "it needs evenly spaced levels"

    def solve(self, problem: ol.MaxMargin | ol.MinBer) -> ol.Proposal:
        step, top = problem.levels[1], problem.levels[-1]
        strongest = np.argsort(-problem.channel.snr * problem.usable, kind="stable")

        def spread(tones: int) -> np.ndarray:
            each, extra = divmod(problem.rate // step, tones)
            bits = np.zeros(strongest.size, dtype=int)
            bits[strongest[:tones]] = step * each
            bits[strongest[:extra]] += step
            return bits

        fewest = -(-problem.rate // top)
        counts = np.unique(np.linspace(fewest, problem.usable.sum(), self.tries).astype(int))
        return ol.Proposal(min(map(spread, counts), key=problem.loss), iterations={"tries": counts.size})
