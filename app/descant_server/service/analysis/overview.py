"""Gather what it takes to draw a study, with work that does not grow with its trials."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from datetime import UTC, datetime
from typing import Final

from descant.wire.costs import counts_cost
from descant.wire.overview import Curve, LeaseSpan, NewBests, Overview, TrialMark
from descant_server.service import views
from descant_server.service.analysis.sampling import affordable_points, is_feasible, spread
from descant_server.service.analysis.search_state import state_of
from descant_server.service.analysis.trade_offs import BUILT_IN, front_trials, spent
from descant_server.service.lifecycle import Ending, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.results.observations import tightest
from descant_server.store.records import TrialRecord, TrialSummary

WHOLE: Final = 2_000  # a study with more trials is thinned
_SPREAD: Final = 1_000
_MARKED_BESTS: Final = 1_000
_FRONT: Final = 500
_EACH_KIND: Final = 100  # of the best, the newest, and the latest that did not complete
_READ_FOR_LEADERS: Final = 1_000
_FEWEST_DETAILED: Final = 21
_MOST_MEASURED: Final = 20_000  # numbers, over all trials
_NAMING_METRICS: Final = 20
_LEASED: Final = 300
_LEASES_EACH: Final = 10
_CURVES: Final = 40
_CURVE_POINTS: Final = 100


def overview(study: OpenStudy) -> Overview:
    info = views.study_info(study.record)
    bests, leaders = new_bests(study, with_costs=counts_cost(info)), _leaders(study)
    front = front_trials(study) if info.objectives else []
    front = [front[index] for index in sorted({*spread(len(front), _FRONT), len(front) - 1}) if front]
    detailed = bests.trials[-1:] + leaders + front
    trials = study.samples.numbered(sorted({*_chosen(study, bests.trials), *detailed}))
    measures = list(dict.fromkeys([*metric_names(study), *BUILT_IN]))
    marks = _marks(study, trials, detailed, len(measures))
    newest = range(max(0, study.trials.total - _LEASED), study.trials.total)
    recent = study.trials.numbered({*newest, *study.samples.newest(TrialState.RUNNING, _LEASED)})
    return Overview(
        study=info,
        state=state_of(study),
        trials=[mark for mark in marks if mark.fidelity is None],
        new_bests=bests,
        front=front,
        cheap=[mark for mark in marks if mark.fidelity is not None],
        leaders=leaders,
        averaged=averaged(study),
        measures=[name for name in measures if len({mark.measures.get(name) for mark in marks} - {None}) > 1],
        infeasible=_infeasible(study, marks),
        certifying=study.record.certifying,
        workers=study.samples.workers(),
        leases=[span for trial in recent for span in lease_spans(trial, study.now)],
        curves=_curves(study, [*study.trials.numbered(detailed[:1]), *reversed(recent)]),
    )


def new_bests(study: OpenStudy, *, with_costs: bool) -> NewBests:
    bests, by_trial = study.bests.stored.all(), study.samples.spent_by_bests() if with_costs else None
    costs = None if by_trial is None else [by_trial[best.trial] for best in bests]
    return NewBests(trials=[best.trial for best in bests], values=[best.value for best in bests], costs=costs)


def averaged(study: OpenStudy) -> list[int]:
    if (best := study.record.best) is None or study.definition.spec.objectives:
        return []
    trials = study.trials.of_points([best["point"]])
    complete = [trial for trial in trials if trial.state == TrialState.COMPLETE and trial.fidelity is None]
    return [trial.number for trial in tightest(complete, study.definition.spec.tolerance)] if complete else []


def metric_names(study: OpenStudy) -> list[str]:
    """Those of the best and the newest results."""
    best = [study.record.best["number"]] if study.record.best else []
    trials = study.samples.numbered(best + study.samples.newest(TrialState.COMPLETE, _NAMING_METRICS))
    return list({name: None for trial in trials for name in trial.metrics if name not in study.definition.names})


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
    """A training that went on in several trials is one curve, as far back as its steps run on."""
    interims, part = study.samples.curve(trial.number, limit), trial
    while part.continues is not None and part.continues < part.number:
        part = study.trials.require(part.continues)
        before = study.samples.curve(part.number, limit // 2)
        interims = [interim for interim in before if not interims or interim.step < interims[0].step] + interims
    steps, values = [interim.step for interim in interims], [interim.value for interim in interims]
    return Curve(trial=trial.number, state=trial.state, is_cheap=trial.fidelity is not None, steps=steps, values=values)


def _leaders(study: OpenStudy) -> list[int]:
    """What is better than the best is infeasible, however much of it there is, so the search starts at the best."""
    best, names, highest = study.record.best, study.record.constraint_names, study.definition.objective.is_maximised
    if best is None:
        return []
    start, limit = (best["value"], _READ_FOR_LEADERS) if names else (None, 2 * _EACH_KIND)
    found = study.samples.extremes(limit, highest=highest, start=start)
    fitting = (trial for trial in found if trial.state == TrialState.COMPLETE and trial.point is not None)
    return [trial.number for trial in fitting if is_feasible(trial, names)][:_EACH_KIND]


def _infeasible(study: OpenStudy, marks: Sequence[TrialMark]) -> int:
    even = set(spread(study.trials.total, WHOLE if study.trials.total <= WHOLE else _SPREAD))
    complete = [mark for mark in marks if mark.state == TrialState.COMPLETE and mark.number in even]
    return round(
        sum(not mark.feasible for mark in complete) * study.trials.count(TrialState.COMPLETE) / (len(complete) or 1)
    )


def _marks(study: OpenStudy, trials: Sequence[TrialSummary], first: Sequence[int], measures: int) -> list[TrialMark]:
    """Where there is no room for all trials' parameters, the `first` keep theirs."""
    room = min(affordable_points(study), len(trials))
    detailed = {
        *first[: max(room // 10, _FEWEST_DETAILED)],
        *(trials[at * len(trials) // room].number for at in range(room)),
    }
    measured = {trial.number for trial in trials[:: 1 + len(trials) * measures // _MOST_MEASURED]}
    totals: dict[int | None, dict[str, float]] = {}
    for trial in trials:
        totals[trial.number] = _totals(trial, totals)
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
            point=trial.point,
            fidelity=trial.fidelity,
            measures=totals[trial.number] | trial.metrics if trial.number in measured else {},
        )
        for trial in trials
    ]


def _totals(trial: TrialSummary, earlier: Mapping[int | None, dict[str, float]]) -> dict[str, float]:
    """A complete trial's duration and cost, with those of the trials that it continues, if these are at hand."""
    before = dict.fromkeys(BUILT_IN, 0.0) if trial.continues is None else earlier.get(trial.continues, {})
    own = {name: spent(trial, name) for name in before} if trial.state == TrialState.COMPLETE else {}
    return {name: before[name] + part for name, part in own.items() if part is not None}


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
    continued = {trial.continues for trial in reported.values()}
    ends = [trial for trial in reported.values() if trial.number not in continued]
    return [curve(study, trial, _CURVE_POINTS) for trial in ends[:_CURVES]]
