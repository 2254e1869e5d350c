"""A folder holds one study. It may gain or lose trials, swept values and solvers, and nothing else may change."""

from pathlib import Path
from typing import Any

from optload.errors import InputError
from optload.experiments.points import stated
from optload.experiments.provenance import REMEDY


def check_config(stored: dict[str, Any], record: dict[str, Any], folder: Path) -> None:
    old, new = _fixed(stored["config"]), _fixed(record["config"])
    free = {*stored["config"].get("sweep", ()), *record["config"].get("sweep", ())}
    # A pattern of files picks the trials. Only if it picks none of the old ones is it another channel.
    picks_trials = all("channel.files" in keys and "channel.combine" not in keys for keys in (old, new))
    if picks_trials and set(stored["captures"].values()) & set(record["captures"].values()):
        free.add("channel.files")
    for key in old | new:
        if key not in free and old.get(key) != new.get(key):
            was, now = (f"{keys[key]!r:.60}" if key in keys else "not given" for keys in (old, new))
            raise InputError(f"{folder} holds results of a different config: {key} was {was} and is {now}; {REMEDY}")


def check_inputs(stored: dict[str, Any], record: dict[str, Any], folder: Path) -> None:
    """Refuse a file whose content has changed. A capture that lives on under another name was only renamed."""
    old, new = (each["captures"] | each["tables"] for each in (stored, record))
    present = set(new.values())
    for name in new:
        if name in old and old[name] not in present:
            raise InputError(f"{folder} holds results of a different config: {name} has changed; {REMEDY}")


def _fixed(config: dict[str, Any]) -> dict[str, Any]:
    keys = {key: value for key, value in config.items() if key not in ("trials", "sweep", "solver")}
    tables = {"channel": keys.pop("channel", {}), "problem": stated(keys.pop("problem", {}))}
    return keys | {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}
