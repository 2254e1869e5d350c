"""Which problems the methods that rest on a closed form can take."""

from optload import Problem


def irregular(problem: Problem) -> str | None:
    """Why a method that rests on bits = log2(1 + snr / gap) does not apply, if it does not."""
    if not isinstance(problem.snr_gap_db, float):
        return "it needs one SNR gap for all levels; use dp, milp or auto"
    return None if problem.step else "it needs evenly spaced levels; use dp, milp or auto"


def linear_gap(problem: Problem) -> float:
    """The one SNR gap of a problem that is not irregular, times any margin that the problem fixes."""
    step = problem.levels[1]
    return float(problem.required_snr[step]) / (2**step - 1)
