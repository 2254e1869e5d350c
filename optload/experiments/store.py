"""The output folder. results.csv grows trial by trial, so it is also what an interrupted run resumes from."""

import csv
import io
import json
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from optload.errors import InputError
from optload.experiments.config import Config
from optload.experiments.points import Point
from optload.experiments.provenance import FORMAT_VERSION, run_record
from optload.output.files import write_whole
from optload.output.records import strict_json
from optload.text.escape import for_spreadsheet

FIGURES = ("gap", "gap_time", "iterations", "sweep")
_FILES = ("results.csv", "summary.csv", "report.html", "run.json")


def _text(cell: str) -> str:
    return cell.removeprefix("'")


_COLUMNS: dict[str, Callable[[str], Any]] = {
    "trial": int,
    "solver": _text,
    "status": _text,
    "rate": int,
    **dict.fromkeys(("margin_db", "ber", "log10_ber", "total_power", "bound", "gap"), float),
    "gap_unit": _text,
    "reference": _text,
    "dissimilarity": float,
    "iterations": int,
    "stages": _text,
    "seconds": float,
    "reason": _text,
}


class Store:
    def __init__(self, folder: Path, config: Config, points: list[Point]) -> None:
        self.folder, self.points = folder, points
        self.columns = ["point", *config.sweep, *_COLUMNS]
        self.record = run_record(config, points)
        self._results = folder / "results.csv"

    def open(self, overwrite: bool) -> set[tuple[int, int]]:
        """Start or resume the run, in a folder that is locked. Returns the (point, trial) pairs that are finished."""
        try:
            if overwrite:
                drawn = (path for name in FIGURES for path in self.folder.glob(f"figures/{name}[.-]*"))
                drawn = (path for path in drawn if path.suffix in (".pdf", ".png"))
                for path in (*drawn, *(self.folder / name for name in _FILES)):
                    path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot write to {self.folder} ({error.strerror}); choose another folder") from error
        if any((self.folder / name).exists() for name in _FILES):
            stored = self._same_run()
            # A run stored without its plugins' digests is held to the present ones from here on.
            changed = "plugins" not in stored and bool(self.record["plugins"])
            self.record = stored | {"plugins": self.record["plugins"]}
        else:
            changed = True
        if changed:
            write_whole(self.folder / "run.json", strict_json(self.record, indent=2) + "\n")
        return {(row["point"], row["trial"]) for row in self.tidy()}

    def append(self, rows: list[dict[str, Any]]) -> None:
        try:
            with self._results.open("ab") as file:
                file.write(csv_text([row.get(name) for name in self.columns] for row in rows).encode())
        except OSError as error:
            raise InputError(f"cannot write {self._results} ({error.strerror}); fix that, then resume") from error

    def tidy(self) -> list[dict[str, Any]]:
        """Put results.csv in order, and return its rows.

        A trial that a kill cut short is dropped. A row that two runs at once both wrote is kept once.
        """
        trials: dict[tuple[int, int], dict[str, dict[str, Any]]] = {}
        for row in self._read() if self._results.exists() else ():
            trials.setdefault((row["point"], row["trial"]), {}).setdefault(row["solver"], row)
        finished = (key for key in sorted(trials) if len(trials[key]) >= len(self.points[key[0]].solvers))
        rows = [row for key in finished for row in trials[key].values()]
        write_whole(self._results, csv_text([self.columns]) + csv_text(row.values() for row in rows))
        return rows

    def _read(self) -> Iterator[dict[str, Any]]:
        with self._results.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            reader = csv.reader(line for line in file if line.endswith(("\n", "\r")))  # any other was cut short
            try:
                if next(reader, None) not in (None, [for_spreadsheet(name) for name in self.columns]):
                    raise ValueError("its columns have changed")
                for cells in filter(None, reader):
                    point = self.points[int(cells[0])]
                    values = zip(_COLUMNS.items(), cells[1 + len(point.swept) :], strict=True)
                    typed = {name: kind(cell) if cell else None for (name, kind), cell in values}
                    yield {"point": point.index, **point.swept, **typed}
            except (ValueError, IndexError, csv.Error) as error:
                raise InputError(
                    f"{self._results} was edited or damaged at line {reader.line_num} ({error}); "
                    "restore it, or pass --overwrite to start again"
                ) from error

    def _same_run(self) -> dict[str, Any]:
        remedy = "choose another folder, or pass --overwrite to replace them"
        try:
            stored = json.loads((self.folder / "run.json").read_text(encoding="utf-8-sig"))
            version, same = stored["format_version"], stored["fingerprint"] == self.record["fingerprint"]
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self.folder} holds results with no readable run.json; {remedy}") from error
        if version != FORMAT_VERSION:
            raise InputError(f"{self.folder} holds results in format {version}; upgrade optload, or {remedy}")
        if not same or stored.get("plugins", self.record["plugins"]) != self.record["plugins"]:
            raise InputError(f"{self.folder} holds results of a different config, channel file or plugin; {remedy}")
        return stored


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return output.getvalue()


def _cell(value: object) -> object:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return value if isinstance(value, int | float) else for_spreadsheet(str(value))
