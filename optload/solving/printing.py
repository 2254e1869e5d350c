"""Keep what a user's loader prints out of standard output, which holds the results."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

# Standard output belongs to the whole process, so among threads the first in diverts it and the last out restores it.
_LOCK, _DIVERSION = threading.Lock(), ExitStack()
_inside = 0


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    global _inside
    with _LOCK:
        if not _inside:
            _divert()
        _inside += 1
    try:
        yield
    finally:
        with _LOCK:
            _inside -= 1
            if not _inside:
                _DIVERSION.close()


def _divert() -> None:
    with suppress(OSError):  # the descriptor too, for a loader that starts another program
        saved = os.dup(1)
        _DIVERSION.callback(os.close, saved)
        _DIVERSION.callback(os.dup2, saved, 1)
        os.dup2(2, 1)
    _DIVERSION.enter_context(redirect_stdout(sys.stderr))
