"""Silence a library's warnings for a moment, safely among threads."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# catch_warnings saves and restores the filters of the whole process. Two threads that overlap in it restore each
# other's, which leaves the warnings off for good.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def silenced(message: str = "") -> Iterator[None]:
    """Ignore the warnings whose text starts with the pattern `message`; by default, all."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message)
        yield
