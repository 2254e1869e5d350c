"""Which code this process has loaded, as a digest that can be stored, or compared with another process's.

Python keeps no copy of a module's source, and a file can be edited long after its import. So a package's files are
hashed around the import, and each module keeps the hash that it was loaded with. The unit is the whole package,
since a solver's answer depends on its helper modules too. Other libraries and data files are not covered.
"""

import inspect
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_STARTED_NS = time.time_ns()  # when optload was imported
_LOCK = threading.RLock()  # a Dask worker runs trials in several threads


class Code:
    """The modules of one package, or one module that is in none."""

    def __init__(self, package: str) -> None:
        self.package = package
        self._files: dict[str, Path] = {}
        self._hashes: dict[str, str | None] = {}  # as loaded, or else as last seen on disk; None if there is no telling
        self._loaded: dict[str, object] = {}  # each module's spec, which a reload replaces
        self.rescan()

    def digest(self) -> str | None:
        """The digest of what runs here. None if a file changed at a time that leaves this in doubt."""
        with _LOCK:
            self._note_imports()
            return None if None in self._hashes.values() else sha256(repr(sorted(self._hashes.items())).encode())

    def edited(self) -> list[Path]:
        """The files of loaded modules that are not, or may not be, what was loaded."""
        with _LOCK:
            self._note_imports()
            return [
                file
                for module, file in self._files.items()
                if module in self._loaded and (self._hashes[module] is None or self._hashes[module] != _read(file))
            ]

    def rescan(self) -> None:
        """Take the modules that are not loaded yet as they now are on disk."""
        files = dict(_files_of(self.package))
        with _LOCK:
            self._note_imports()
            for module in self._files.keys() - self._loaded.keys():
                del self._files[module], self._hashes[module]
            for module, file in files.items():
                if module not in self._loaded and (found := _read(file)):
                    # Something else imported this module first. Only the file's date can vouch for it.
                    in_doubt = module in sys.modules and _changed_since_start(file)
                    self._files[module], self._hashes[module] = file, None if in_doubt else found
            self._note_imports()

    def _note_imports(self) -> None:
        """A module that was imported since the last look is known if its file is the same before and after."""
        for module, file in self._files.items():
            spec = getattr(sys.modules.get(module), "__spec__", None)
            if spec is not None and spec is not self._loaded.get(module):
                self._loaded[module] = spec
                if _read(file) != self._hashes[module]:
                    self._hashes[module] = None


_codes: dict[str, Code] = {}


def code_of(module: str) -> Code:
    """The code of the package that holds `module`."""
    package = _package_of(module)
    return _codes.get(package) or _codes.setdefault(package, Code(package))


@contextmanager
def importing(module: str) -> Iterator[None]:
    """Import `module` inside this, and its code stays known whatever happens to its files afterwards."""
    code = code_of(module)
    code.rescan()
    try:
        yield
    finally:
        code.digest()


@cache
def _package_of(module: str) -> str:
    """The outermost package, leaving out namespace packages, which unrelated projects share."""
    parts = module.split(".")
    for length in range(1, len(parts)):
        spec = find_spec(name := ".".join(parts[:length]))
        if spec is None or spec.has_location:
            return name
    return module


def _files_of(package: str) -> Iterator[tuple[str, Path]]:
    """Each module's name and file, without importing any."""
    spec = find_spec(package)
    if spec is None:
        return
    if spec.origin and spec.has_location:
        yield package, Path(spec.origin)
    for root in spec.submodule_search_locations or ():
        for folder, subfolders, names in os.walk(root, followlinks=True):
            subfolders[:] = [name for name in subfolders if name.isidentifier() and name != "__pycache__"]
            for name in sorted(names, reverse=True):  # of x.py and x.cpython-311.so, the one that Python loads is last
                if (stem := inspect.getmodulename(name)) and stem.isidentifier() and not name.endswith(".pyc"):
                    parts = (package, *Path(folder).relative_to(root).parts, stem)
                    yield ".".join(parts).removesuffix(".__init__"), Path(folder, name)


def _read(file: Path) -> str | None:
    with suppress(OSError):
        return sha256(file.read_bytes().replace(b"\r\n", b"\n"))  # a checkout on Windows is the same code
    return None


def sha256(data: bytes) -> str:
    import hashlib  # here, since it would add to every start of optload

    return hashlib.sha256(data).hexdigest()


def _changed_since_start(file: Path) -> bool:
    """A copy can keep an old modification time, but not an old ctime. A date in the future says nothing."""
    status = file.stat()
    return any(_STARTED_NS < changed <= time.time_ns() for changed in (status.st_mtime_ns, status.st_ctime_ns))
