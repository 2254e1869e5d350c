"""Run an experiment from start to report."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optload._values import whole
from optload.errors import InputError

if TYPE_CHECKING:
    from optload.experiments.store import Store


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> list[dict[str, Any]]:
    """Run a TOML config, or a mapping of the same shape, into the folder `output`. Returns results.csv's rows.

    A folder that holds part of the same run is resumed. One that holds another run is refused unless
    `overwrite` is set. `jobs` is a count of local processes; `scheduler` is the address of a Dask cluster.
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
        from optload.experiments.workers import finished_trials, workers

        loaded, folder = load_config(config)
        points = expand(loaded, folder)
        store = Store(Path(output), loaded, points)
        total = len(points) * loaded.trials

        lock.take()
        with workers(jobs, scheduler) as pool:
            done = store.open(overwrite)
            trials = ((p, trial) for p in points for trial in range(loaded.trials) if (p.index, trial) not in done)
            _store_trials(store, finished_trials(trials, *pool), len(done), total, progress)
        results = store.tidy()
        if (missing := total - len({(row["point"], row["trial"]) for row in results})) > 0:
            raise InputError(f"another program changed {output}, and {missing} trials are missing; run again to resume")

        from optload.experiments.report import write_report

        write_report(store.folder, results, list(loaded.sweep), store.record)
    return results


def _store_trials(store: "Store", trials: Iterable[list[dict[str, Any]]], done: int, total: int, show: bool) -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), disable=not show, refresh_per_second=2) as bar:
        task = bar.add_task("resuming" if done else "trials", total=total, completed=done)
        for rows in trials:
            store.append(rows)
            bar.advance(task)
