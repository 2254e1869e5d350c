"""Run trials here, in local processes or on a Dask cluster, with only a few in flight at a time."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from optload.errors import InputError, OptloadError, SolverError
from optload.experiments.points import Point
from optload.experiments.trial import run_trial

_IN_FLIGHT = 4  # for each worker


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[tuple[Executor | None, int]]:
    """An executor, None for this process, and its count of workers."""
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield client.get_executor(pure=False), max(8, sum(client.nthreads().values()))
    elif jobs == 1:
        yield None, 1
    else:
        # A fork would copy the locks of the back ends' threads.
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), initializer=_follow_parent)
        try:
            yield pool, jobs
        finally:
            pool.shutdown(cancel_futures=True)


def finished_trials(
    trials: Iterable[tuple[Point, int]], executor: Executor | None, size: int
) -> Iterator[list[dict[str, Any]]]:
    """The rows of each trial, in the order in which the trials end."""
    waiting = iter(trials)
    if executor is None:
        yield from (run_trial(*trial) for trial in waiting)
        return
    running: set[Future[list[dict[str, Any]]]] = set()
    try:
        while running := running | {
            executor.submit(run_trial, *trial) for trial in islice(waiting, _IN_FLIGHT * size - len(running))
        }:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
    except OptloadError:
        raise
    except Exception as error:
        raise SolverError(
            f"a worker failed ({type(error).__name__}: {error}); finished trials are kept, so run again to resume. "
            'Workers need optload and its plugins installed, and a script needs if __name__ == "__main__"'
        ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("a scheduler needs Dask; run: pip install 'optload[cluster]'") from error
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty; give one such as tcp://127.0.0.1:8786")
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); check the address") from error


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
