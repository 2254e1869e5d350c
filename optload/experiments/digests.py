"""Values as run.json keeps them, and short digests of them. Stored rows are found by these, so neither may change."""

import json
from typing import Any

from optload.solving.identity import sha256

NOT_FINITE = ("inf", "-inf", "nan")


def as_json(value: object, whole_as_float: bool = False) -> Any:
    """Strict JSON has no infinity, and null would lose it, so it becomes TOML's word."""
    return json.loads(
        json.dumps(value, default=str),
        parse_int=float if whole_as_float else int,
        parse_constant=lambda constant: constant.lower().replace("infinity", "inf"),
    )


def digest(value: object, whole_as_float: bool = True) -> str:
    """By default 30 and 30.0 are the same value, as they are to a model or a problem."""
    return sha256(json.dumps(as_json(value, whole_as_float), sort_keys=True).encode())[:16]


def without_defaults(values: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """So a default that is written out, or a key that a later release adds, changes no digest."""
    return {key: value for key, value in values.items() if key not in defaults or not _same(value, defaults[key])}


def _same(value: object, default: object) -> bool:
    are_plain = all(isinstance(each, str | int | float | None) for each in (value, default))
    return are_plain and isinstance(value, bool) == isinstance(default, bool) and value == default
