"""The output folder. Its rows are in results.csv if the present points ask for them, and else in set_aside.csv."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from optload.errors import InputError
from optload.experiments.format_1 import Format1
from optload.experiments.ids import places
from optload.experiments.notices import tell
from optload.experiments.points import Point
from optload.experiments.provenance import continued, read_record
from optload.experiments.same_study import check_config, check_inputs
from optload.experiments.tables import COLUMNS, Row, as_read, csv_text, read_rows, swept_text
from optload.experiments.trial import Trial
from optload.output.files import write_whole
from optload.output.records import strict_json

_ROWS = ("results.csv", "set_aside.csv")
_FIGURES = ("gap[.-]*", "gap_time[.-]*", "iterations[.-]*", "sweep[.-]*", "objective-*", "worst-[0-9]*")
_REPORT = ("summary.csv", "objective.csv", "report.html", *(f"figures/{pattern}" for pattern in _FIGURES))

# A row's id, and where it stood: swept values, file and label. One id can be asked for in several places, as by two
# labels of one solver, and each place has a row of its own.
Key = tuple[str, str, str, str]


class Store:
    def __init__(self, folder: Path, points: list[Point], record: dict[str, Any], config_folder: Path) -> None:
        self.folder, self.points, self.record, self._config_folder = folder, points, record, config_folder
        has_files = any(point.source.trials[0].file for point in points)
        self._columns = ["point", *points[0].swept, *(name for name in COLUMNS if has_files or name != "file")]
        self._results, self._aside = (folder / name for name in _ROWS)
        self._format_1: Format1 | None = None

    def open(self, overwrite: bool) -> list[Trial]:
        """Start, resume or grow the study, in a folder that is locked. Returns the work that is left."""
        if overwrite:
            self._delete(*_REPORT, *_ROWS, "run.json")
        if not any((self.folder / name).exists() for name in (*_ROWS, "summary.csv", "report.html", "run.json")):
            self._write_record()
        stored = read_record(self.folder)
        check_config(stored, self.record, self.folder)
        if stored["format_version"] == 1:
            self._format_1 = Format1(stored, self._config_folder, self.folder)
            stored = self._format_1.record
        check_inputs(stored, self.record, self.folder)
        # Rows before the record: those of format 1 have no ids yet, and only the old record says what they are.
        _, missing = self.tidy()
        self._format_1 = None
        if missing or stored["fingerprint"] != self.record["fingerprint"]:
            self._delete(*_REPORT)
        self._announce_edits(stored["plugins"], missing)
        self.record = continued(stored, self.record, computes=bool(missing))
        self._write_record()
        return missing

    def append(self, rows: list[Row]) -> None:
        try:
            with self._results.open("ab") as file:
                file.write(_lines(rows, self._columns).encode())
        except OSError as error:
            raise InputError(f"cannot write {self._results} ({error.strerror}); fix that, then resume") from error

    def tidy(self) -> tuple[list[Row], list[Trial]]:
        """Put each stored row in its file and its order. Returns the rows of results.csv, and the work that is left."""
        aside = self._read(self._aside)
        stored = aside | self._read(self._results)
        rows, lacking, spare = self._match(stored)
        # A row is written to its new file before it leaves the old one, so a kill at any moment loses none.
        if leaving := spare.keys() - aside.keys():
            self._write_aside(aside | spare)
            tell(f"{len(leaving)} rows that this run does not ask for are kept in {self._aside}")
        write_whole(self._results, csv_text([self._columns]) + _lines(rows, self._columns))
        if aside.keys() - spare.keys():
            self._write_aside(spare)
        return rows, self._trials(lacking)

    def _match(self, stored: dict[Key, Row]) -> tuple[list[Row], list[Row], dict[Key, Row]]:
        """The rows that are asked for and stored, the places that have none, and the rows that are left over."""
        swept = [swept_text(point.swept) for point in self.points]
        wanted = [(place, _key(place, swept[place["point"]])) for place in places(self.points, self.record["plugins"])]
        taken = {key for _, key in wanted}
        movable: dict[str, deque[Key]] = defaultdict(deque)  # such as the rows of a label that was renamed
        for key in stored:
            if key not in taken:
                movable[key[0]].append(key)
        rows, lacking = [], []
        for place, key in wanted:
            if key not in stored and movable.get(key[0]):
                taken.add(key := movable[key[0]].popleft())
            if key in stored:
                row = stored[key] | place
                rows.append({name: row[name] for name in self._columns})
            else:
                lacking.append(place)
        return rows, lacking, {key: row for key, row in stored.items() if key not in taken}

    def _trials(self, lacking: list[Row]) -> list[Trial]:
        trials: dict[tuple[int, int], Trial] = {}
        for place in lacking:
            point = self.points[place["point"]]
            new = Trial(point.source.trials[place["trial"]], point.settings, [])
            trial = trials.setdefault((place["point"], place["trial"]), new)
            trial.attempts.append((place, point.solvers[place["solver"]]))
        return list(trials.values())

    def _read(self, path: Path) -> dict[Key, Row]:
        """A row that two runs at once both wrote is kept once."""
        rows: dict[Key, Row] = {}
        for row in read_rows(path, self._format_1.complete if self._format_1 else _refuse_without_id):
            rows.setdefault(_key(row, row["swept"]), row)
        return rows

    def _announce_edits(self, earlier_code: dict[str, Any], missing: list[Trial]) -> None:
        counts = Counter(spec.name for trial in missing for _, spec in trial.attempts)
        for name, code in self.record["plugins"].items():
            if counts[name] and earlier_code.get(name, code) != code:
                tell(f"the code of {name} has changed, so all its {counts[name]} rows are run with the new code")

    def _write_aside(self, rows: dict[Key, Row]) -> None:
        if rows:
            columns = ["swept", *COLUMNS]
            write_whole(self._aside, csv_text([columns]) + _lines(rows.values(), columns))
        else:
            self._delete(self._aside.name)

    def _write_record(self) -> None:
        write_whole(self.folder / "run.json", strict_json(self.record, indent=2) + "\n")

    def _delete(self, *patterns: str) -> None:
        try:
            for path in (path for pattern in patterns for path in list(self.folder.glob(pattern))):
                if path.parent == self.folder or path.suffix in (".pdf", ".png"):
                    path.unlink()
        except OSError as error:
            raise InputError(f"cannot write to {self.folder} ({error.strerror}); choose another folder") from error


def _key(row: Row, swept: str) -> Key:
    return row["row_id"], swept, as_read(row["file"]), as_read(row["solver"])


def _lines(rows: Iterable[Row], columns: list[str]) -> str:
    return csv_text([row.get(name) for name in columns] for row in rows)


def _refuse_without_id(row: Row) -> Row:
    raise ValueError("it has no row_id")
