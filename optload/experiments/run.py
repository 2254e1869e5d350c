"""Run an experiment from start to report."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optload._values import whole
from optload.errors import InputError

if TYPE_CHECKING:
    from optload.experiments.same_code import Digests
    from optload.experiments.store import Store
    from optload.experiments.workers import Pool, ThisProcess


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> list[dict[str, Any]]:
    """Run an experiment: every solver of a config, on every trial of every point of its sweep.

    A point is one combination of the swept values, and a trial is one draw of the channel. Each answer is checked,
    and its gap to the proven optimum is measured. Trials are stored as they end, so the same call resumes a run that
    was interrupted or killed. The config's keys and the files written are in docs/experiments.md.

    Parameters
    ----------
    config : path or mapping
        A TOML file, or a mapping of the same shape, with the keys `channel` and `solver`, and optionally `problem`,
        `sweep`, `trials` (default 1) and `seed` (default 0). A channel file is found relative to the TOML file, or,
        for a mapping, to the working folder.
    output : path
        The folder for results.csv, summary.csv, run.json, figures/ and report.html. It is made if need be, and takes
        one run at a time.
    jobs : int, default 1
        The number of local processes, from 1 to 1024. With more than 1, a script must make this call under
        ``if __name__ == "__main__":``.
    scheduler : str, optional
        The address of a running Dask scheduler, such as "tcp://127.0.0.1:8786", in place of `jobs`. Its workers need
        the same optload and plugins as this process. By default no cluster is used.
    overwrite : bool, default False
        Delete the results that `output` holds, and start again.
    progress : bool, default False
        Show a progress bar on standard error.

    Returns
    -------
    list of dict
        The rows of results.csv, resumed ones included: one for each point, trial and solver, in that order. Among the
        keys are `point`, the swept keys, `trial`, `solver`, `status`, `rate` (bits a symbol), `margin_db`, `ber`,
        `total_power`, `gap` (in `gap_unit`) and `seconds`. An empty cell is None. An attempt that is declined, fails or
        is infeasible raises nothing: it has that `status`, and a `reason`.

    Raises
    ------
    InputError
        If an argument or the config is wrong, or no scheduler answers. If `output` is in use or cannot be written, or,
        without `overwrite`, holds the results of another config, channel file or plugin.
    SolverError
        If a plugin was edited after this process loaded it, a worker fails or has other code, the cluster has no
        workers for 30 s, or the scheduler is lost. Finished trials are kept.

    Examples
    --------
    >>> import tempfile
    >>> import optload as ol
    >>> config = {
    ...     "trials": 2,
    ...     "channel": {"model": "rayleigh", "tones": 16, "psdnr_db": 30},
    ...     "problem": {"objective": "margin", "rate": 64},
    ...     "solver": [{"name": "greedy"}],
    ... }
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rows = ol.run(config, folder)
    >>> [(row["trial"], row["status"], row["rate"], row["gap"]) for row in rows]
    [(0, 'optimal', 64, 0.0), (1, 'optimal', 64, 0.0)]
    """
    jobs = whole(jobs, "jobs", 1, 1024)
    if jobs > 1 and scheduler is not None:
        raise InputError("jobs and scheduler are two ways to run in parallel; give one")

    # Each import waits for its step, so that neither `import optload` nor a refusal waits for pydantic or matplotlib.
    from optload.experiments.lock import FolderLock

    with closing(FolderLock(Path(output))) as lock:
        lock.take_if_used_before()

        from optload.experiments.config import load_config
        from optload.experiments.points import expand
        from optload.experiments.store import Store

        loaded, folder = load_config(config)
        points = expand(loaded, folder)
        store = Store(Path(output), loaded, points)
        total = len(points) * loaded.trials

        lock.take()
        with closing(_workers(store.record["plugins"], jobs, scheduler)) as workers:
            done = store.open(overwrite)
            trials = ((p, trial) for p in points for trial in range(loaded.trials) if (p.index, trial) not in done)
            _store_trials(store, workers.finished(trials), len(done), total, progress)
        results = store.tidy()
        if (missing := total - len({(row["point"], row["trial"]) for row in results})) > 0:
            raise InputError(f"another program changed {output}, and {missing} trials are missing; run again to resume")

        from optload.experiments.report import write_report

        write_report(store.folder, results, list(loaded.sweep), store.record)
    return results


def _workers(plugins: "Digests", jobs: int, scheduler: str | None) -> "ThisProcess | Pool":
    from optload.experiments.cluster import Cluster
    from optload.experiments.same_code import OPTLOAD, own_digests
    from optload.experiments.workers import LocalProcesses, ThisProcess

    if jobs == 1 and scheduler is None:
        return ThisProcess(plugins)
    code = {**own_digests([OPTLOAD]), **plugins}
    return LocalProcesses(code, jobs) if scheduler is None else Cluster(code, scheduler)


def _store_trials(store: "Store", trials: Iterable[list[dict[str, Any]]], done: int, total: int, show: bool) -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), disable=not show, refresh_per_second=2) as bar:
        task = bar.add_task("resuming" if done else "trials", total=total, completed=done)
        for rows in trials:
            store.append(rows)
            bar.advance(task)
