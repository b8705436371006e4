"""Trials that the user adds: points to train, and results from the past."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from descant.errors import InvalidRequest
from descant.wire.base import Params
from descant.wire.study import TRAININGS
from descant.wire.trial import AddTrials, NewTrial
from descant_server.service.by_run import Drawing
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.requests import already_done, note_done
from descant_server.service.trials.fidelities import level_of
from descant_server.service.trials.grouping import Grouping
from descant_server.service.trials.inferring import learn_from_history
from descant_server.service.trials.outcomes import Result, read_result
from descant_server.service.trials.pruning import as_interims
from descant_server.store.records import InterimRecord, PointRecord, TrialRecord

_TOLD_ONE_BY_ONE: Final = 50  # the engine is rebuilt for more past results than this


class Row(NamedTuple):
    """A new trial that is known to fit the space."""

    trial: NewTrial
    params: Params
    key: str
    fidelity: float | None
    result: Result


def fit_row(definition: Definition, trial: NewTrial) -> Row:
    if definition.by_run:
        key, params = definition.by_run.locate_given(
            trial.params, trial.ranges if trial.is_history else None, is_complete=trial.is_history
        )
        return Row(trial, params, key, level_of(trial, definition), read_result(trial, definition))
    try:
        params = definition.space.fit(trial.params) if trial.is_history else definition.setup.complete(trial.params)
    except InvalidRequest as error:
        raise error.within("params") from None
    return Row(trial, params, definition.space.key(params), level_of(trial, definition), read_result(trial, definition))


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
        study.history.needs_rescan()
    first = study.trials.total
    with Grouping(study, study.points.keyed({row.key for row in rows})) as grouping:
        trials = _add_rows(study, grouping, rows)
    learn_from_history(study, first)
    if count := study.trials.total - first:
        action = "added" if any(row.trial.is_history for row in rows) else "queued"
        study.row.note(action, **({"trial": first} if count == 1 else {"trials": count, "first": first}))
    note_done(study, request, [trial.number for trial in trials])
    return trials


def add_unknown_results(study: OpenStudy, batches: Iterable[Sequence[Row]]) -> int:
    """Add the past results that the study lacks, and return how many it had."""
    twins, before, known = _Twins(study), study.trials.total, 0
    with Grouping(study) as grouping:
        for rows in batches:
            grouping.next_batch(row.key for row in rows)
            unknown = [
                row for row in rows if not twins.take(row, grouping.trials_of(grouping.point(row.key, row.params)))
            ]
            known += len(rows) - len(unknown)
            if unknown and study.trials.total == before:
                study.history.needs_rescan()
            _add_rows(study, grouping, unknown)
    learn_from_history(study, before)
    return known


class _Twins:
    """Finds the trial that already holds a past result. Each stands for one row, so true repeats are kept."""

    def __init__(self, study: OpenStudy) -> None:
        self._first_new = study.trials.total
        self._seen: set[str] = set()
        # By point, fidelity, state and values: the tolerance and constraints of each trial with no row yet.
        self._free: dict[tuple[object, ...], list[tuple[float | None, dict[str, float | None]]]] = {}

    def take(self, row: Row, siblings: Sequence[TrialRecord]) -> bool:
        if siblings and siblings[0].number < self._first_new and row.key not in self._seen:
            self._seen.add(row.key)
            for trial in reversed(siblings):
                alike = self._free.setdefault(
                    (row.key, trial.fidelity, trial.result or trial.state, *trial.all_values), []
                )
                alike.append((trial.tolerance, trial.constraints))
        result = row.result
        alike = self._free.get((row.key, row.fidelity, result.state, *result.values), [])
        for at in reversed(range(len(alike))):
            tolerance, constraints = alike[at]
            if row.trial.tolerance in (None, tolerance) and result.constraints in ({}, constraints):
                del alike[at]
                return True
        return False


def _add_rows(study: OpenStudy, grouping: Grouping, rows: Sequence[Row]) -> list[TrialRecord]:
    trials: list[TrialRecord] = []
    interims: list[InterimRecord] = []
    for row in rows:
        point = grouping.point(row.key, row.params)
        if row.trial.is_history:
            trials.append(_record(study, grouping, point, row))
            curve = {interim.step: interim.value for interim in row.trial.interim}
            interims += as_interims(study, trials[-1], sorted(curve.items()))
        else:
            trials.append(_enqueue(study, grouping, point, row))
    study.interims.add(interims)
    return trials


def _enqueue(study: OpenStudy, grouping: Grouping, point: PointRecord, row: Row) -> TrialRecord:
    new = row.trial
    if (known := grouping.trials_at(point, row.fidelity)) and not new.repeat:
        return next((trial for trial in known if trial.state != TrialState.INVALID), known[0])
    tolerance = study.definition.tolerance_at(row.fidelity) if new.tolerance is None else new.tolerance
    trial = grouping.new_trial(point, "user", tolerance, fidelity=row.fidelity)
    trial.attrs = new.attrs or {}
    if study.definition.by_run and len(grouping.trials_of(point)) == 1:
        Drawing.given(new.params).store(trial)
    return trial


def _record(study: OpenStudy, grouping: Grouping, point: PointRecord, row: Row) -> TrialRecord:
    past, result = row.trial, row.result
    trial = grouping.new_trial(
        point, "import", past.tolerance, len(grouping.trials_at(point, row.fidelity)), row.fidelity
    )
    fidelity, in_trainings = study.definition.fidelity, study.definition.spec.cost_unit == TRAININGS
    with study.trials.changing(trial):
        if fidelity and fidelity.resumes and in_trainings and past.cost:
            trial.price = past.cost  # it may have continued another, and must not make trainings seem cheaper
        trial.state, trial.told_cost = result.state.value, past.cost
    result.write_to(trial)
    trial.params, trial.metrics, trial.attrs = row.params, past.metrics, past.attrs or {}
    if study.definition.by_run:
        trial.params = past.params
        Drawing.given(past.params, past.ranges).store(trial, fixed={})
    trial.started_at = past.started_at.timestamp() if past.started_at else None
    trial.finished_at = past.finished_at.timestamp() if past.finished_at else study.now
    return trial
