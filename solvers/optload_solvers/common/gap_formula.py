"""The textbook formula bits = log2(1 + snr / gap), on which the closed-form methods rest."""

from optload import Problem


def outside_gap_formula(problem: Problem) -> str | None:
    """Why the formula does not describe the problem, or None if it does."""
    if problem.cost == "own":
        return "it does not know this problem's own costs; use dp, milp or auto"
    if not isinstance(problem.snr_gap_db, float):
        return "it needs one SNR gap for all levels; use dp, milp or auto"
    return None if problem.step else "it needs evenly spaced levels; use dp, milp or auto"


def linear_gap(problem: Problem) -> float:
    """The formula's gap as a ratio, times any margin that the problem fixes."""
    step = problem.levels[1]
    return float(problem.required_snr[step]) / (2**step - 1)
