"""Trials side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from descant.wire import costs
from descant.wire.strict_json import canonical
from descant.wire.study import StudyInfo
from descant.wire.trial import TrialInfo
from descant_server.dashboard.wording import duration, exact, measure_title, number, value_names


class Line(NamedTuple):
    name: str
    cells: list[str]
    differs: bool


def comparison(study: StudyInfo, trials: Sequence[TrialInfo]) -> dict[str, list[Line]]:
    """By heading. Under each, what differs comes first."""
    parts: dict[str, Callable[[TrialInfo], Mapping[str, Any]]] = {
        "Result": lambda trial: dict(zip(value_names(study), trial.values or (), strict=False)),
        "Parameters": lambda trial: trial.params,
        "Metrics": lambda trial: trial.metrics,
        "Constraints": lambda trial: trial.constraints,
        "Run": lambda trial: _run(study, trial),
        "Attributes": lambda trial: trial.attrs,
    }
    found = {
        title: sorted(_lines(list(map(part, trials))), key=lambda line: not line.differs)
        for title, part in parts.items()
    }
    return {title: lines for title, lines in found.items() if lines}


def _run(study: StudyInfo, trial: TrialInfo) -> dict[str, Any]:
    facts: dict[str, Any] = {study.fidelity["name"]: trial.fidelity} if study.fidelity else {}
    facts |= {measure_title(study, "cost"): trial.cost} if costs.counts_cost(study) else {}
    facts |= {"duration": duration(trial.started_at, trial.finished_at), "seed": trial.seed, "origin": trial.origin}
    return {name: fact for name, fact in (facts | {"worker": trial.worker}).items() if fact is not None}


def _lines(columns: Sequence[Mapping[str, Any]]) -> Iterator[Line]:
    for name in dict.fromkeys(name for column in columns for name in column):
        distinct = len({canonical(column[name]) if name in column else None for column in columns})
        for digits in (4, 8, 17):  # as many as it takes to show a difference
            cells = [_cell(column[name], digits) if name in column else "–" for column in columns]
            if len(set(cells)) >= distinct:
                break
        yield Line(name, cells, distinct > 1)


def _cell(value: Any, digits: int) -> str:
    return number(value, digits) if isinstance(value, float) else exact(value)
