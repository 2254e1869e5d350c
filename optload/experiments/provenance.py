"""run.json: what was run, with which versions, on which machine."""

import hashlib
import inspect
import json
import os
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from optload.experiments.config import Config
from optload.experiments.points import Point
from optload.experiments.same_code import own_digests, plugins_among
from optload.formats.capture import Capture
from optload.solving.registry import entry_in_use, package_of, solver_class

FORMAT_VERSION = 1
_PACKAGES = ("optload", "numpy", "scipy", "pulp", "highspy", "cvxpy", "matplotlib")


def run_record(config: Config, points: list[Point]) -> dict[str, Any]:
    resolved = json.loads(json.dumps(config.model_dump(exclude_none=True), default=str), parse_constant=_toml_word)
    # Defaults are left out of the fingerprint, so that a later release that adds a key still resumes this run.
    given = {key: resolved[key] for key in ("seed", "trials", "channel", "problem", "solver")}
    digest = hashlib.sha256(json.dumps([given, list(resolved["sweep"].items())], sort_keys=True).encode())
    for capture in {id(p.source): p.source for p in points if isinstance(p.source, Capture)}.values():
        digest.update(capture.channel.snr_db.astype("<f4").tobytes() + str(capture.modem_rate).encode())
    plugins = plugins_among(name for point in points for name, _ in point.solvers.values())
    # Format 1 fixes what the fingerprint holds of a plugin: its class's file. "plugins" covers its whole package.
    for name in plugins:
        with suppress(OSError, TypeError):
            digest.update(Path(inspect.getfile(solver_class(name))).read_bytes())
    return {
        "format_version": FORMAT_VERSION,
        "config": resolved,
        "fingerprint": digest.hexdigest(),
        "plugins": own_digests(plugins),
        "versions": {"python": platform.python_version()}
        | {name: _version(name) for name in (*_PACKAGES, *(package_of(entry_in_use(name)) for name in plugins))},
        "machine": {"system": platform.platform(), "processor": processor(), "cores": os.cpu_count()},
    }


def _toml_word(constant: str) -> str:
    """Strict JSON has no infinity, and null would lose it."""
    return constant.lower().replace("infinity", "inf")


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
