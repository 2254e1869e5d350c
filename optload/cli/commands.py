"""The commands on one channel. Their signatures and docstrings are their flags and help."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import optload
from optload.cli import summaries
from optload.cli.notices import notice
from optload.cli.solver_specs import labelled_solvers, parse_spec
from optload.errors import InputError, OptloadError, SolverError, crash_report
from optload.formats.capture import Capture, ReadOptions
from optload.formats.read import read_capture
from optload.output.files import write_whole
from optload.output.records import comparison_record, solution_csv, solution_record, strict_json
from optload.problems.problem import Problem
from optload.problems.settings import ProblemSettings
from optload.solving.lineup import default_solvers
from optload.solving.registry import get_solver
from optload.solving.solve import run_solver

_File = Annotated[str, Parameter(allow_leading_hyphen=True, help="A file of SNR values, or - for standard input.")]
_Reading = Annotated[ReadOptions, Parameter(name="*", group="Reading the file")]
_Posing = Annotated[ProblemSettings, Parameter(name="*", group="The problem")]
_Json = Annotated[bool, Parameter(help="Print strict JSON.")]
_AS_IS, _DEFAULT_PROBLEM = ReadOptions(), ProblemSettings()


def solve(
    file: _File,
    /,
    *,
    solver: str = "auto",
    option: list[str] | None = None,
    json: _Json = False,
    output: Path | None = None,
    plot: Path | None = None,
    posing: _Posing = _DEFAULT_PROBLEM,
    reading: _Reading = _AS_IS,
) -> None:
    """Load the tones of a file.

    Parameters
    ----------
    solver
        A name from `optload solvers`.
    option
        KEY=VALUE for the solver. May be repeated.
    output
        Write each tone's bits, power and margin to this CSV file.
    plot
        Draw SNR, bits and margin by tone in this .png, .pdf or .svg file.
    """
    _check_targets(file, output, plot)
    name, options = parse_spec(solver, option or [])
    capture, problem = _pose(file, reading, posing)
    try:
        solution = run_solver(problem, get_solver(name, **options), name)
    except OptloadError:
        raise
    except Exception as error:  # a plugin's fault
        raise SolverError(f"{name} failed with {crash_report(error)}") from error
    _write_files(solution, capture, file, output, plot)
    if solution.margin_db < 0 and problem.form is optload.Form.LEAST_WORST:
        notice("the margin is negative, so the channel cannot carry this rate at this SNR gap")
    symbol_rate = posing.symbols_per_second(capture.channel)
    if json:
        speed = {"gross_mbps": solution.rate * symbol_rate / 1e6} if symbol_rate else {}
        print(strict_json(speed | solution_record(solution)))
    else:
        print(summaries.solution_text(solution, symbol_rate))


def compare(
    file: _File,
    /,
    *,
    solver: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    option: list[str] | None = None,
    json: _Json = False,
    output: Path | None = None,
    plot: Path | None = None,
    posing: _Posing = _DEFAULT_PROBLEM,
    reading: _Reading = _AS_IS,
) -> int:
    """Run several solvers on a file, and show how far each is from the optimum.

    Parameters
    ----------
    solver
        Names, each with any options of its own: kkt:completion=greedy. Default: those that suit the problem.
    option
        KEY=VALUE for every solver that has this option. May be repeated.
    output
        Write the best allocation to this CSV file.
    plot
        Draw the best allocation in this .png, .pdf or .svg file.
    """
    _check_targets(file, output, plot)
    capture, problem = _pose(file, reading, posing)
    comparison = optload.compare(problem, labelled_solvers(solver or default_solvers(problem), option or []))
    solutions = [row.solution for row in comparison if row.solution]
    if solutions:
        best = min(solutions, key=lambda solution: solution._loss)
        _write_files(best, capture, file, output, plot)
        if symbol_rate := posing.symbols_per_second(capture.channel):
            notice(f"the rate is {summaries.rate_text(best.rate, symbol_rate)}")
    print(strict_json(comparison_record(comparison)) if json else comparison)
    return 0 if solutions else 1


def inspect(file: _File, /, *, json: _Json = False, reading: _Reading = _AS_IS) -> None:
    """Say what a file holds, and what was assumed in reading it."""
    capture = read_capture(file, reading)
    print(strict_json(summaries.capture_record(capture)) if json else summaries.capture_text(capture))


def solvers(*, json: _Json = False) -> None:
    """List the installed solvers, and say why any of them cannot be used."""
    records = summaries.solver_records()
    print(strict_json(records) if json else summaries.solvers_text(records))


def _pose(file: str, reading: ReadOptions, posing: ProblemSettings) -> tuple[Capture, Problem]:
    capture = read_capture(file, reading)
    problem = posing.build(capture.channel, capture.modem_rate)
    for note in capture.notes:
        notice(note)
    if posing.rate is None and posing.load is None and problem._target_rate is not None:
        notice(f"rate {capture.modem_rate} taken from the modem's own bit table")
    return capture, problem


def _check_targets(file: str, output: Path | None, plot: Path | None) -> None:
    """Before any work, so that a mistake costs neither time nor the input."""
    targets = [path for path in (output, plot) if path]
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"a plot is saved as .png, .pdf or .svg, not {plot.name}; change the file's ending")
    for path in targets:
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {path}; give a file name in a folder that exists")
    if len({path.resolve() for path in (Path(file), *targets)}) <= len(targets):
        raise InputError("the input, --output and --plot must be different files; choose another name")


def _write_files(
    solution: optload.Solution, capture: Capture, file: str, output: Path | None, plot: Path | None
) -> None:
    if plot:
        from optload.plots.loading import loading_figure
        from optload.plots.style import render

        write_whole(plot, render(loading_figure(solution, Path(file).name, capture.modem_bits), plot.suffix))
    if output:
        write_whole(output, solution_csv(solution))
