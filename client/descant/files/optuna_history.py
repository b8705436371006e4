"""An Optuna study's trials as past trials."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.files.history import Remarks, Row, state_of
from descant.files.optuna_source import OptunaStudy
from descant.wire.base import printable, shown, suggest

_CONSTRAINT_PREFIX: Final = "constraints:"


def pick_study(names: Collection[str], wanted: str | None, target: str, label: str) -> str:
    """The study named with --from, else the one with the target's name, else the only one."""
    if not names:
        raise InvalidRequest(f"{label}: holds no study; check that it is the right storage")
    if wanted is not None and wanted not in names:
        raise InvalidRequest(printable(f"{label}: has no study named {shown(wanted)}; {suggest(wanted, names)}"))
    if wanted is None and target not in names and len(names) > 1:
        raise InvalidRequest(f"{label}: holds several studies; pick one with --from: {shown(list(names), 600)}")
    return wanted or (target if target in names else next(iter(names)))


def objective_names(source: OptunaStudy) -> list[str]:
    return source.metric_names or [f"values_{index}" for index in range(len(source.directions))]


def pick_objective(source: OptunaStudy, metric: str | None, label: str) -> int:
    names = objective_names(source)
    if len(names) == 1:
        return 0
    if metric not in names:
        cure = f"pick one of {shown(names, 300)} with --metric, and the others are kept as metrics"
        raise InvalidRequest(f"{label}: the study has {len(names)} objectives, and descant optimises one; {cure}")
    return names.index(metric)


def optuna_rows(source: OptunaStudy, objective: int, remarks: Remarks) -> Iterator[Row]:
    names = objective_names(source)
    for trial in source.trials:
        fields: dict[str, Any] = {"params": trial.params, "state": state_of(trial.state)}
        if fields["state"] == "failed":
            fields["error"] = str(trial.system_attrs.get("fail_reason", "failed in Optuna"))
        elif len(trial.values) == len(names):
            fields["metrics"] = dict(zip(names, trial.values, strict=True))
            fields["value"] = fields["metrics"].pop(names[objective])
        if constraints := constraints_of(trial.system_attrs):
            fields["constraints"] = constraints
        if trial.user_attrs:
            fields["attrs"] = trial.user_attrs
        if trial.interim:
            fields["interim"] = [{"step": step, "value": value} for step, value in trial.interim.items()]
        times = {"started_at": trial.started, "finished_at": trial.finished}
        yield Row(trial.number, fields | {key: time.isoformat() for key, time in times.items() if time})


def constraints_of(system_attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Optuna keeps a list from a sampler's `constraints_func`, and a key for each `set_constraint`."""
    listed = {str(index): value for index, value in enumerate(system_attrs.get("constraints") or ())}
    named = (item for item in system_attrs.items() if item[0].startswith(_CONSTRAINT_PREFIX))
    return listed | {key.removeprefix(_CONSTRAINT_PREFIX): value for key, value in named}
