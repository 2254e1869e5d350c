"""One run at a time in an output folder."""

import errno
import os
from contextlib import closing
from pathlib import Path

from filelock import FileLock, Timeout

from optload.errors import InputError
from optload.experiments.notices import tell

_NAME = ".optload.lock"
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)  # as some network file systems answer


class FolderLock:
    """The operating system's lock on an empty file in the folder. It ends with the process, however that ends.

    The file stays. If it were deleted, two later runs could each lock a different file of that name.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        # The fallback is a file whose mere existence is the lock, which a killed run would leave behind.
        self._lock = FileLock(folder / _NAME, blocking=False, fallback_to_soft=False)

    def take(self, warn: bool = True) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise InputError(
                f"{self._folder} is in use by another run; wait for it to end, stop it, or choose another folder"
            ) from None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise InputError(f"cannot write to {self._folder} ({error.strerror}); choose another folder") from error
            if warn:
                tell(f"{self._folder} is on a file system without locks, so start no second run in it")

    def close(self) -> None:
        self._lock.release()


def refuse_if_in_use(folder: Path) -> None:
    """An early answer, which creates nothing for a config that may yet prove wrong."""
    if os.path.exists(folder / _NAME):
        with closing(FolderLock(folder)) as lock:
            lock.take(warn=False)
