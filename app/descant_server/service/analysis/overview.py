"""Gather what it takes to draw a study, with work that does not grow with its trials."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import deepcopy
from datetime import UTC, datetime
from typing import Final

from descant.wire.overview import Curve, LeaseSpan, NewBests, Overview, TrialMark
from descant_server.service import views
from descant_server.service.analysis.sampling import affordable_points, is_feasible, spread
from descant_server.service.analysis.search_state import state_of
from descant_server.service.analysis.trade_offs import front_trials
from descant_server.service.lifecycle import Ending, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.store.records import TrialRecord

WHOLE: Final = 2_000  # a study with more trials is thinned
_SPREAD: Final = 1_000
_MARKED_BESTS: Final = 1_000
_FRONT: Final = 500
_EACH_KIND: Final = 100  # of the best, the newest, and the latest that did not complete
_LEASED: Final = 300
_LEASES_EACH: Final = 10
_CURVES: Final = 40
_CURVE_POINTS: Final = 100


def overview(study: OpenStudy) -> Overview:
    bests = study.bests.stored.all()
    best_trials = [best.trial for best in bests]
    leaders = best_trials[-1:] + study.samples.extremes(_EACH_KIND, highest=study.definition.objective.is_maximised)
    front = front_trials(study) if study.definition.spec.objectives else []
    front = [front[index] for index in sorted({*spread(len(front), _FRONT), len(front) - 1}) if front]
    newest = range(max(0, study.trials.total - _LEASED), study.trials.total)
    recent = study.trials.numbered({*newest, *study.samples.newest(TrialState.RUNNING, _LEASED)})
    return Overview(
        study=views.study_info(study.record),
        state=state_of(study),
        trials=_marks(study, best_trials, leaders + front),
        new_bests=NewBests(trials=best_trials, values=[best.value for best in bests]),
        front=front,
        workers=study.samples.workers(),
        leases=[span for trial in recent for span in lease_spans(trial, study.now)],
        curves=_curves(study, [*study.trials.numbered(leaders[:1]), *reversed(recent)]),
    )


def lease_spans(trial: TrialRecord, now: float) -> Iterator[LeaseSpan]:
    for lease in trial.leases[-_LEASES_EACH:]:
        ending = lease["ending"] or TrialState.RUNNING
        if ending == Ending.TOLD:  # only a failed trial is leased again after it was told
            ending = trial.state if lease is trial.leases[-1] and trial.result else TrialState.FAILED
        yield LeaseSpan(
            trial=trial.number,
            worker=lease["worker"],
            started_at=datetime.fromtimestamp(lease["started_at"], UTC),
            ended_at=datetime.fromtimestamp(lease["ended_at"] or now, UTC),
            outcome=str(ending),
        )


def curve(study: OpenStudy, trial: TrialRecord, limit: int) -> Curve:
    interims = study.samples.curve(trial.number, limit)
    steps, values = [interim.step for interim in interims], [interim.value for interim in interims]
    return Curve(trial=trial.number, state=trial.state, steps=steps, values=values)


def _marks(study: OpenStudy, bests: Sequence[int], leaders: Sequence[int]) -> list[TrialMark]:
    trials = study.samples.numbered(sorted({*_chosen(study, bests), *leaders}))
    room = min(affordable_points(study), len(trials))
    detailed = {
        *leaders[: room // 10],
        *(trials[index * len(trials) // room].number for index in range(room)),
    }
    return [
        TrialMark(
            number=trial.number,
            state=trial.state,
            origin=trial.origin,
            value=trial.value,
            values=trial.values,
            feasible=is_feasible(trial, study.record.constraint_names),
            step=trial.step_size,
            params=deepcopy(study.definition.refit(trial.params)) if trial.number in detailed else None,
        )
        for trial in trials
    ]


def _chosen(study: OpenStudy, bests: Sequence[int]) -> Iterator[int]:
    total = study.trials.total
    if total <= WHOLE:
        yield from range(total)
        return
    yield from spread(total, _SPREAD)
    yield from range(total - _EACH_KIND, total)
    yield from (bests[index] for index in spread(len(bests), _MARKED_BESTS))
    for state in (TrialState.RUNNING, TrialState.FAILED, TrialState.PRUNED):
        yield from study.samples.newest(state, _EACH_KIND)


def _curves(study: OpenStudy, trials: Sequence[TrialRecord]) -> list[Curve]:
    reported = {
        trial.number: trial for trial in trials if trial.last_step is not None and trial.state != TrialState.INVALID
    }
    return [curve(study, trial, _CURVE_POINTS) for trial in list(reported.values())[:_CURVES]]
