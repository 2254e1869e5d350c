"""The statistics of a run's rows."""

from collections.abc import Iterable, Sequence
from statistics import fmean, median
from typing import Any

from optload.text.tables import figure, table

Rows = Sequence[dict[str, Any]]
EXACT = 1e-9  # a smaller gap is rounding


def excess(row: dict[str, Any]) -> float:
    """The gap as a distance from 0, also where it is a ratio."""
    return row["gap"] - (row["gap_unit"] == "ratio")


def grouped(rows: Iterable[dict[str, Any]], *keys: str) -> list[list[dict[str, Any]]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        groups.setdefault(repr([row[key] for key in keys]), []).append(row)
    return list(groups.values())


def summarise(rows: Rows, keys: Sequence[str]) -> list[dict[str, Any]]:
    """A record for each solver at each combination of `keys`."""
    records = []
    for group in grouped(rows, *keys, "solver"):
        solved = [row for row in group if row["gap"] is not None]
        record = {key: group[0][key] for key in (*keys, "solver")} | {"attempts": len(group), "solved": len(solved)}
        records.append(
            record
            | {
                "gap_unit": solved[0]["gap_unit"] if solved else None,
                "mean_gap": fmean(row["gap"] for row in solved) if solved else None,
                "worst_gap": max((row["gap"] for row in solved), default=None),
                "exact_share": fmean(excess(row) <= EXACT for row in solved) if solved else None,
                "mean_iterations": fmean(row["iterations"] for row in solved) if solved else None,
                "median_seconds": median(row["seconds"] for row in solved) if solved else None,
            }
        )
    return records


def objective_keys(rows: Rows) -> list[str]:
    """Gaps of different objectives must not be averaged together."""
    return [key for key in ("problem.objective",) if key in rows[0]]


def summary_cells(rows: Rows, keys: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """Headings and cells of the summary, for the terminal and the report."""
    headings = [*keys, "solver", "solved", "mean gap", "worst gap", "unit", "exact", "iterations", "median ms"]
    return headings, [
        [
            *(str(record[key]) for key in (*keys, "solver")),
            f"{record['solved']}/{record['attempts']}",
            figure(record["mean_gap"], ".4f"),
            figure(record["worst_gap"], ".4f"),
            record["gap_unit"] or "-",
            "-" if record["exact_share"] is None else _percent(record["exact_share"]),
            figure(record["mean_iterations"], ".1f"),
            figure(record["median_seconds"] and 1e3 * record["median_seconds"], ".3f"),
        ]
        for record in summarise(rows, keys)
    ]


def _percent(share: float) -> str:
    """100 % means every attempt, so a near miss is not rounded up to it."""
    return f"{share if share == 1 else min(share, 0.999):.1%}"


def reasons(rows: Rows) -> list[list[str]]:
    """Solver, status, count and the first reason, for the attempts that have one."""
    groups = grouped((row for row in rows if row["reason"]), "solver", "status")
    return [[group[0]["solver"], group[0]["status"], str(len(group)), group[0]["reason"]] for group in groups]


def summary_text(rows: Rows) -> str:
    keys = objective_keys(rows)
    text = table(*summary_cells(rows, keys), right=range(len(keys) + 1, len(keys) + 8))
    return f"{text}\n\n{table(['solver', 'status', 'rows', 'first reason'], why)}" if (why := reasons(rows)) else text
