"""An Optuna study's trials as past trials, and the space that holds them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.files.history.objectives import split
from descant.files.history.optuna_storage import OptunaStudy, OptunaTrial
from descant.files.history.rows import LOCAL_TIMES, PastTrial, SourceNotes, state_of
from descant.wire.base import printable, shown, suggest
from descant.wire.inference import Draws, LearnedSpace, Range, ranges_by_name
from descant.wire.suggestions import range_of_choices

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


def objectives_of(source: OptunaStudy) -> dict[str, str]:
    """Each one's direction, by its name or else as Optuna's data frame has it."""
    names = source.metric_names or [f"values_{index}" for index in range(len(source.directions))]
    return dict(zip(names, source.directions, strict=True))


def from_study(source: OptunaStudy, taken: list[str], notes: SourceNotes, *, with_ranges: bool) -> list[PastTrial]:
    """`with_ranges` for a study that is defined by running, which learns its space from them."""
    if source.has_local_times:
        notes.note(LOCAL_TIMES)
    names = list(objectives_of(source))
    return [_row(trial, names, taken, with_ranges) for trial in source.trials]


def _row(trial: OptunaTrial, objectives: list[str], taken: list[str], with_ranges: bool) -> PastTrial:
    fields: dict[str, Any] = {"params": trial.params, "state": state_of(trial.state)}
    if fields["state"] == "failed":
        fields["error"] = str(trial.system_attrs.get("fail_reason", "failed in Optuna"))
    elif len(trial.values) == len(objectives):
        fields |= split(dict(zip(objectives, trial.values, strict=True)), taken)
    optional = {
        "constraints": constraints_of(trial.system_attrs),
        "attrs": trial.user_attrs,
        "ranges": with_ranges
        and {
            name: range_of_choices(asked["choices"]) if "choices" in asked else asked
            for name, asked in trial.ranges.items()
        },
        "interim": [{"step": step, "value": value} for step, value in trial.interim.items()],
        "started_at": trial.started and trial.started.isoformat(),
        "finished_at": trial.finished and trial.finished.isoformat(),
    }
    return PastTrial(trial.number, fields | {key: value for key, value in optional.items() if value})


def space_of(source: OptunaStudy, notes: SourceNotes) -> dict[str, Range]:
    draws = [Draws(trial.ranges, trial.params, trial.state == "COMPLETE") for trial in source.trials]
    try:
        inferred = LearnedSpace.of(draws, keep_all=True)
    except InvalidRequest as error:
        cure = "Create the study with a space of your own, then import into it"
        raise InvalidRequest(f"{notes.label}: {error.detail}. {cure}") from None
    if not inferred.space:
        raise InvalidRequest(f"{notes.label}: the study has no trial with parameters; nothing to import")
    ranges = ranges_by_name(draws)
    for name, spec in inferred.space.items():
        if "low" in spec and any(each != ranges[name][0] for each in ranges[name]):
            notes.note(
                f"{name} had several ranges, so it gets one that holds them all: {spec['low']} to {spec['high']}"
            )
        if "when" in spec:
            notes.note(f"{name} is taken to be active when {shown(spec['when'], 200)}, as it was in every trial")
    return inferred.space


def constraints_of(system_attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Optuna keeps a list from a sampler's `constraints_func`, and a key for each `set_constraint`."""
    listed = {str(index): value for index, value in enumerate(system_attrs.get("constraints") or ())}
    named = (item for item in system_attrs.items() if item[0].startswith(_CONSTRAINT_PREFIX))
    return listed | {key.removeprefix(_CONSTRAINT_PREFIX): value for key, value in named}
