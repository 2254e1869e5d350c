"""Limits on what a file may ask of memory, far above real use, and the guard around others' parsers."""

from collections.abc import Iterator
from contextlib import contextmanager

from optload._warnings import silenced
from optload.channels.channel import MAX_TONES
from optload.errors import InputError

MAX_FILE_BYTES = 64 << 20
MAX_UNPACKED_BYTES = 256 << 20
MAX_CELLS = MAX_TONES


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks past the limit of {MAX_UNPACKED_BYTES >> 20} MiB; save the SNR alone")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"it holds more values than the limit of {MAX_CELLS:,}; save the SNR alone")


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Libraries raise all sorts of exceptions on a damaged file. To the user they are all the same news."""
    try:
        with silenced():
            yield
    except InputError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:80] or type(error).__name__
        raise InputError(f"the {kind} is truncated or damaged ({detail}); save it again") from error
