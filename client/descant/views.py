"""A study's trials as a table, a file, and a notebook's summary and plots."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

from descant.errors import DescantError, InvalidRequest
from descant.fronts import duration_of, measure
from descant.support.saving import save_whole
from descant.transport.backend import Backend
from descant.transport.embedded import has_server, server_module
from descant.wire.base import plural, shown
from descant.wire.costs import counts_cost
from descant.wire.study import StudyInfo
from descant.wire.trial import TrialInfo
from descant.wire.trial_csv import FIRST_COLUMNS, LAST_COLUMNS


def dataframe(study: StudyInfo, trials: Iterable[TrialInfo]) -> Any:
    try:
        import pandas
    except ImportError:
        raise DescantError("trials_dataframe() needs pandas; run `pip install pandas`, or use study.trials") from None

    rows = list(trials)
    columns = {name: [getattr(row, name) for row in rows] for name in FIRST_COLUMNS}
    for name in study.objectives or ():
        columns.pop("value", None)
        columns[f"values_{name}"] = [measure(study, row, name) if row.values else None for row in rows]
    if study.fidelity:
        columns["fidelity"] = [row.fidelity for row in rows]
        columns["continues"] = [row.continues and row.continues.number for row in rows]
    if counts_cost(study):
        columns["cost"] = [row.cost for row in rows]
    for group in ("params", "constraints", "metrics", "attrs"):
        names = [*(study.space if group == "params" else ()), *(name for row in rows for name in getattr(row, group))]
        for name in dict.fromkeys(names):
            columns[f"{group}_{name}"] = [getattr(row, group).get(name) for row in rows]
    columns.update({name: [getattr(row, name) for row in rows] for name in LAST_COLUMNS if name != "attrs"})
    columns["duration"] = list(map(duration_of, rows))
    return pandas.DataFrame({name: pandas.Series(cells, dtype=_dtype(name, cells)) for name, cells in columns.items()})


def _dtype(name: str, cells: list[Any]) -> str | None:
    """Left to itself, pandas turns whole numbers into floats beside a gap or a float."""
    kinds = {type(cell) for cell in cells}
    if name in ("value", "cost") or name.startswith("values_"):
        return "float64"
    if name == "duration":
        return "timedelta64[us]"
    if kinds == {int, type(None)}:
        return "Int64"
    return "object" if {int, float} <= kinds and name.startswith("params_") else None


def export(
    backend: Backend, study_id: str, path: str | os.PathLike[str], format: Literal["json", "csv"] | None
) -> None:
    """An export that breaks off leaves an earlier file of that name as it was."""
    target = Path(path).expanduser().resolve()
    format = format or ("csv" if target.suffix.lower() == ".csv" else "json")
    if format not in ("json", "csv"):
        raise InvalidRequest.at(["format"], f'must be "json" or "csv", not {shown(format)}')
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise InvalidRequest.at(
            ["path"], f"{shown(str(target), 200)} cannot be written; name a file in a folder that exists"
        )
    save_whole(backend.export_study(study_id, format), target)


def figures(backend: Backend, study_id: str) -> dict[str, Any]:
    return dict(server_module("dashboard.notebook").figures(backend, study_id))


def summary_html(backend: Backend, study_id: str) -> str:
    if has_server():
        return str(server_module("dashboard.notebook").summary_html(backend, study_id))
    study = backend.get_study(study_id)
    rows = [
        ("study", study.name),
        ("status", f"{study.status} ({study.reason})" if study.reason else study.status),
        ("trials", ", ".join(f"{count} {state}" for state, count in study.counts if count) or "none"),
        ("front", plural(study.front_size, "trial"))
        if study.objectives
        else ("best value", repr(study.best.value) if study.best else "none yet"),
        *((name, shown(value)) for name, value in (study.best.params if study.best else {}).items()),
    ]
    cells = "".join(f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>" for name, text in rows)
    return f"<table>{cells}</table>"
