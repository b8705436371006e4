"""Trials that the user adds: points to train, and results from the past."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, NamedTuple

from descant.errors import InvalidRequest
from descant.wire.base import Params
from descant.wire.trial import AddTrials, NewTrial
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import State
from descant_server.service.open_study import OpenStudy
from descant_server.service.placing import Placing
from descant_server.service.pruning import as_interims
from descant_server.service.requests import already_done, note_done
from descant_server.service.results import read_result
from descant_server.store.records import InterimRecord, PointRecord, TrialRecord

_TOLD_ONE_BY_ONE: Final = 50  # the engine is rebuilt for more past results than this


class Row(NamedTuple):
    """A new trial that is known to fit the space."""

    trial: NewTrial
    params: Params
    key: str


def fit_row(definition: Definition, trial: NewTrial) -> Row:
    try:
        params = definition.space.fit(trial.params) if trial.is_history else definition.setup.complete(trial.params)
    except InvalidRequest as error:
        raise error.within("params") from None
    return Row(trial, params, definition.space.key(params))


def add_trials(study: OpenStudy, request: AddTrials) -> list[TrialRecord]:
    if (numbers := already_done(study, request)) is not None:
        added = {trial.number: trial for trial in study.trials.numbered(set(numbers))}
        return [added[number] for number in numbers]
    rows = []
    for index, trial in enumerate(request.trials):
        try:
            rows.append(fit_row(study.definition, trial))
        except InvalidRequest as error:
            raise error.within("trials", index) from None
    if sum(row.trial.is_history for row in rows) > _TOLD_ONE_BY_ONE:
        study.history_changed()
    trials = add_rows(study, rows)
    note_done(study, request, [trial.number for trial in trials])
    return trials


class Twins:
    """Finds the trial that already holds a past result. Each stands for one row, so true repeats are kept."""

    def __init__(self, study: OpenStudy) -> None:
        self._first_new = study.trial_count
        self.taken: set[int] = set()

    def take(self, row: Row, siblings: Sequence[TrialRecord]) -> TrialRecord | None:
        result = read_result(row.trial)
        for trial in siblings:
            if trial.number >= self._first_new:
                break
            is_same = (trial.result or trial.state, trial.value) == result[:2]
            same_tolerance = row.trial.tolerance in (None, trial.tolerance)
            same_constraints = result.constraints in ({}, trial.constraints)
            if is_same and same_tolerance and same_constraints and trial.number not in self.taken:
                self.taken.add(trial.number)
                return trial
        return None


def add_rows(study: OpenStudy, rows: Sequence[Row], twins: Twins | None = None) -> list[TrialRecord]:
    """The trial of each row. With `twins`, a result that the study already has is not added again."""
    trials: list[TrialRecord] = []
    interims: list[InterimRecord] = []
    with Placing(study, study.points.keyed({row.key for row in rows})) as placing:
        for row in rows:
            point = placing.point(row.key, row.params)
            if not row.trial.is_history:
                trials.append(_enqueue(study, placing, point, row.trial))
            elif twins is not None and (twin := twins.take(row, placing.trials_of(point))):
                trials.append(twin)
            else:
                trials.append(_record(study, placing, point, row))
                curve = {interim.step: interim.value for interim in row.trial.interim}
                interims += as_interims(study, trials[-1], sorted(curve.items()))
    study.interims.add(interims)
    return trials


def _enqueue(study: OpenStudy, placing: Placing, point: PointRecord, new: NewTrial) -> TrialRecord:
    if (known := placing.trials_of(point)) and not new.repeat:
        return next((trial for trial in known if trial.state != State.INVALID), known[0])
    trial = placing.new_trial(
        point, "user", study.definition.spec.tolerance if new.tolerance is None else new.tolerance
    )
    trial.attrs = new.attrs or {}
    return trial


def _record(study: OpenStudy, placing: Placing, point: PointRecord, row: Row) -> TrialRecord:
    past, result = row.trial, read_result(row.trial)
    trial = placing.new_trial(point, "import", past.tolerance, len(placing.trials_of(point)))
    with study.changing(trial):
        trial.state = result.state.value
    result.write_to(trial)
    trial.params, trial.metrics, trial.attrs = row.params, past.metrics, past.attrs or {}
    trial.started_at = past.started_at.timestamp() if past.started_at else None
    trial.finished_at = past.finished_at.timestamp() if past.finished_at else study.now
    return trial
