"""The figures of a run, drawn from rows that share one objective."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from optload.experiments.summary import EXACT, Rows, excess, grouped, summarise
from optload.plots.style import legend_below, line, panels
from optload.text.escape import for_plot

_MOST_DOTS = 400  # for each solver, which keeps a figure's size apart from the count of trials


def draw(rows: Rows, swept: Sequence[str]) -> Iterator[tuple[str, str, Figure]]:
    """Each figure with its name and caption."""
    solved = [row for row in rows if row["gap"] is not None and np.isfinite(row["gap"])]
    if not solved:
        return
    by_solver = {group[0]["solver"]: group for group in grouped(solved, "solver")}
    gap = {"ratio": "BER over the optimum's (ratio)"}.get(unit := solved[0]["gap_unit"], f"optimality gap ({unit})")
    yield ("gap", "Distribution of the gap. A solver that is always exact lies on the floor.", _gaps(by_solver, gap))
    yield "gap_time", "Gap against time, with a dot for an attempt.", _gap_against_time(by_solver, gap)
    yield ("iterations", "Iterations over all stages: the median, and the least to the most.", _iterations(by_solver))
    if swept:
        yield "sweep", "Mean gap along each swept key, over all other keys.", _sweeps(by_solver, swept, gap)


def _gaps(by_solver: dict[str, list[dict[str, Any]]], gap: str) -> Figure:
    figure, (panel,) = panels(size=(5.5, 3.5))
    best = float(next(iter(by_solver.values()))[0]["gap_unit"] == "ratio")
    excesses = {label: np.sort([excess(row) for row in rows]) for label, rows in by_solver.items()}
    worst = max(values[-1] for values in excesses.values())
    grid = np.linspace(0, 1.05 * worst if worst > EXACT else 1, 300)
    for index, (label, values) in enumerate(excesses.items()):
        beyond = 1 - np.searchsorted(values, grid + EXACT, side="right") / values.size
        panel.plot(best + grid, 100 * beyond, label=label, **line(index, grid.size))
    panel.set(xlabel=gap, ylabel="attempts with a larger gap (%)", ylim=(-4, 104))
    legend_below(figure)
    return figure


def _gap_against_time(by_solver: dict[str, list[dict[str, Any]]], gap: str) -> Figure:
    figure, (panel,) = panels(size=(5.5, 3.5))
    for index, (label, rows) in enumerate(by_solver.items()):
        shown = [*rows[:: len(rows) // _MOST_DOTS + 1], max(rows, key=excess)]
        times, gaps = ([max(1e3 * row["seconds"], 1e-3) for row in shown], [round(row["gap"], 9) for row in shown])
        panel.plot(times, gaps, label=label, alpha=0.7, **line(index, linestyle="none"))
    panel.set(xlabel="time (ms)", ylabel=gap, xscale="log")
    legend_below(figure)
    return figure


def _iterations(by_solver: dict[str, list[dict[str, Any]]]) -> Figure:
    figure, (panel,) = panels(size=(5.5, 1.2 + 0.35 * len(by_solver)))
    most = 10
    for index, rows in enumerate(by_solver.values()):
        low, middle, high = np.percentile([row["iterations"] for row in rows], [0, 50, 100])
        panel.plot([low, middle, high], [index] * 3, **line(index, markevery=[1], markersize=7))
        most = max(most, high)
    panel.set_yticks(range(len(by_solver)), [for_plot(label[:40]) for label in by_solver])
    panel.set_xscale("symlog", linthresh=1)
    panel.set(xlabel="iterations (count)", xlim=(-0.2, 2 * most), ylim=(len(by_solver) - 0.5, -0.5))
    return figure


def _sweeps(by_solver: dict[str, list[dict[str, Any]]], swept: Sequence[str], gap: str) -> Figure:
    columns = min(len(swept), 2)
    figure, axes = panels(-(-len(swept) // columns), columns, size=(5.5 if columns == 1 else 4.4, 3.2))
    for panel, key in zip(axes, swept, strict=False):
        values = [group[0][key] for group in grouped((row for rows in by_solver.values() for row in rows), key)]
        numeric = all(type(value) in (int, float) and np.isfinite(value) for value in values)
        for index, (label, rows) in enumerate(by_solver.items()):
            means = [(r[key] if numeric else values.index(r[key]), r["mean_gap"]) for r in summarise(rows, [key])]
            x, y = np.array(sorted(means)).T
            panel.plot(x, y.round(9), label=label, **line(index, x.size))
        if numeric and min(values) > 0 and max(values) > 30 * min(values):
            panel.set_xscale("log")
        if not numeric or len(values) <= 6:
            labels = [for_plot(str(value)[:24]) for value in values]
            panel.set_xticks(values if numeric else range(len(values)), labels)
            panel.minorticks_off()
        panel.set(xlabel=for_plot(_with_unit(key)), ylabel=f"mean {gap}")
    for panel in axes[len(swept) :]:
        panel.remove()
    legend_below(figure)
    return figure


def _with_unit(key: str) -> str:
    units = {"_db": "dB", "_hz": "Hz", ".rate": "bits a symbol", ".load": "share of full load", ".tones": "count"}
    units |= {".step": "bits", "_bits": "bits", ".budget": "reference powers", ".mask": "reference powers"}
    return next((f"{key} ({unit})" for ending, unit in units.items() if key.endswith(ending)), key)
