"""summary.csv, the figures, and report.html, which holds them all and needs no other file."""

import base64
import json
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from optload.experiments.report.figures import draw
from optload.experiments.summary import Rows, grouped, objective_keys, reasons, summarise, summary_cells
from optload.experiments.tables import csv_text
from optload.output.files import write_whole
from optload.plots.style import render

_MOST_TABLE_ROWS = 2000


def write_report(folder: Path, rows: Rows, swept: Sequence[str], record: dict[str, Any]) -> None:
    summary = summarise(rows, swept)
    write_whole(folder / "summary.csv", csv_text([summary[0], *(entry.values() for entry in summary)]))

    figures, objectives = [], objective_keys(rows)
    for group in grouped(rows, *objectives):
        suffix = "".join(f"-{group[0][key]}" for key in objectives)
        for name, caption, figure in draw(group, [key for key in swept if key not in objectives]):
            _save(figure, folder / "figures" / f"{name}{suffix}")
            image = base64.b64encode(render(figure, ".svg")).decode()
            figures.append({"name": name + suffix, "caption": caption, "image": image})

    template = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    page = (
        jinja2.Environment(autoescape=True, trim_blocks=True)
        .from_string(template)
        .render(
            rows=len(rows),
            summary=summary_cells(rows, objectives),
            by_point=summary_cells(rows, swept) if swept and len(summary) <= _MOST_TABLE_ROWS else None,
            reasons=reasons(rows),
            references=sorted({row["reference"] for row in rows if row["reference"]}),
            figures=figures,
            record=record,
            config=json.dumps(record["config"], indent=2, ensure_ascii=False),
        )
    )
    write_whole(folder / "report.html", page)


def _save(figure: Figure, stem: Path) -> None:
    """As PDF for a paper and as PNG for a screen."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for suffix in (".pdf", ".png"):
        write_whole(stem.with_name(stem.name + suffix), render(figure, suffix))
