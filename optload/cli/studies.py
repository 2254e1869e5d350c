"""The commands that run experiments. Their signatures and docstrings are their flags and help."""

from pathlib import Path

import optload
from optload.cli.notices import notice


def run(config: Path, /, *, output: Path, jobs: int = 1, scheduler: str | None = None, overwrite: bool = False) -> int:
    """Run an experiment from a TOML config, or resume it.

    Parameters
    ----------
    config
        The TOML file.
    output
        The folder for results.csv, run.json, the figures and report.html.
    jobs
        Local processes to use.
    scheduler
        The address of a running Dask scheduler.
    overwrite
        Start again, and replace the results that the folder holds.
    """
    from optload.experiments.summary import summary_text

    try:
        rows = optload.run(config, output, jobs=jobs, scheduler=scheduler, overwrite=overwrite, progress=True)
    except KeyboardInterrupt:
        notice("finished trials are kept; run again, without --overwrite, to resume")
        raise
    print(summary_text(rows))
    notice(f"{len(rows)} rows written; open {output / 'report.html'}")
    return 0 if any(row["rate"] is not None for row in rows) else 1


COMMANDS = (run,)
