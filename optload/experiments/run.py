"""Run an experiment from start to report."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optload._values import whole
from optload.errors import InputError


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
    # Here, so that importing optload loads neither pydantic nor matplotlib.
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from optload.experiments.config import load_config
    from optload.experiments.points import expand
    from optload.experiments.report import write_report
    from optload.experiments.store import Store
    from optload.experiments.workers import finished_trials, workers

    jobs = whole(jobs, "jobs", 1, 1024)
    if jobs > 1 and scheduler is not None:
        raise InputError("jobs and scheduler are two ways to run in parallel; give one")
    loaded, folder = load_config(config)
    points = expand(loaded, folder)
    store = Store(Path(output), loaded, points)

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with workers(jobs, scheduler) as pool:
        done = store.open(overwrite)
        trials = ((p, trial) for p in points for trial in range(loaded.trials) if (p.index, trial) not in done)
        with Progress(*columns, console=Console(stderr=True), disable=not progress, refresh_per_second=2) as bar:
            task = bar.add_task(
                "resuming" if done else "trials", total=len(points) * loaded.trials, completed=len(done)
            )
            for rows in finished_trials(trials, *pool):
                store.append(rows)
                bar.advance(task)
    results = store.tidy()
    write_report(store.folder, results, list(loaded.sweep), store.record)
    return results
