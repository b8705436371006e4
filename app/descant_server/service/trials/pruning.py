"""Interim results, and the advice to stop a trial that is behind the others."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable
from typing import Final

from descant.wire.outline import is_outlined
from descant.wire.study import AshaPruner, AutoPruner, MedianPruner
from descant_server.engine.comparison import violation
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.store.records import InterimRecord, TrialRecord

_RIVALS: Final = 200  # only the newest are compared, so that the cost is bounded
_TRIALS_WITHOUT_STEPS: Final = 3
_STEP_TWICE: Final = (
    "a step was reported twice, and only its last value is kept. "
    "If the steps start again, as with each fold, number them on through the whole trial"
)
_NO_STEPS: Final = (
    "the study has a pruner, but its trials report no steps, so none can be pruned. "
    'Call trial.report(value, step); or name the counter that a command prints as its "step", and print the metric too'
)


def report(study: OpenStudy, trial: TrialRecord, step: int, value: float) -> list[str]:
    """Store an interim result, judge the trial by it, and give any warning. The caller stores the trial."""
    replaced = None
    if trial.last_step is None or step > trial.last_step:
        (interim,) = as_interims(study, trial, [(step, value)])
    else:  # sent twice, or sent by a further attempt
        replaced = study.interims.pop(trial.number, step)
        interim = InterimRecord(trial.number, step, _finite(value), replaced.rung if replaced else None)
        trial.interim_count += replaced is None
    study.interims.add([interim])
    if trial.best_interim is not None and interim.value is not None:
        trial.best_interim = min(trial.best_interim, interim.value, key=study.definition.objective.loss)
    _judge(study, trial, interim)
    if trial.attempt_step is None or step > trial.attempt_step:
        trial.attempt_step = step
    elif replaced is not None and replaced.value != interim.value:
        return [_STEP_TWICE]
    return []


def warn_of_no_steps(study: OpenStudy, told: TrialRecord) -> list[str]:
    if study.definition.spec.pruner is None or told.state != TrialState.COMPLETE or told.interim_count:
        return []
    newest = study.trials.numbered(study.samples.newest(TrialState.COMPLETE.value, _TRIALS_WITHOUT_STEPS))
    return [_NO_STEPS] if sum(not trial.interim_count for trial in newest) == _TRIALS_WITHOUT_STEPS else []


def _judge(study: OpenStudy, trial: TrialRecord, interim: InterimRecord) -> None:
    pruner = study.definition.spec.pruner
    if pruner is None or trial.prune_advised or trial.certifying:  # a certificate cannot use a pruned trial
        return
    if interim.value is None:
        trial.prune_advised = True
    elif isinstance(pruner, AutoPruner):
        trial.prune_advised = _is_hopeless(study, trial, interim.step, interim.value)
    elif isinstance(pruner, MedianPruner):
        trial.prune_advised = _behind_median(study, trial, interim.step, pruner)
    elif interim.rung is not None:
        trial.prune_advised = _outside_top_share(study, interim.value, interim.rung, pruner)


def as_interims(study: OpenStudy, trial: TrialRecord, results: Iterable[tuple[int, float]]) -> list[InterimRecord]:
    """Records for results at rising steps beyond the trial's last. The first past each rung stands for that rung."""
    pruner, records = study.definition.spec.pruner, []
    for step, value in results:
        rung = None
        if isinstance(pruner, AshaPruner) and _rungs_passed(step, pruner) > _rungs_passed(trial.last_step, pruner):
            rung = _rungs_passed(step, pruner)
        records.append(InterimRecord(trial.number, step, _finite(value), rung))
        trial.last_step, trial.interim_count = step, trial.interim_count + 1
    return records


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _rungs_passed(step: int | None, pruner: AshaPruner) -> int:
    if pruner.rungs:
        return sum(step is not None and rung <= step for rung in pruner.rungs)
    rungs, resource = 0, float(pruner.min_resource)
    while step is not None and int(resource) <= step:
        rungs, resource = rungs + 1, resource * pruner.reduction_factor
    return rungs


def _eligible(study: OpenStudy, rivals: dict[int, float]) -> list[float]:
    """Breaking a constraint often buys a low loss. As rivals, such trials would have every feasible one pruned."""
    if not study.record.constraint_names:
        return list(rivals.values())
    return [
        rivals[trial.number]
        for trial in study.trials.numbered(rivals)
        if not violation(trial.constraints, trial.constraints)  # one that still runs has told none yet
    ]


def _is_hopeless(study: OpenStudy, trial: TrialRecord, step: int, value: float) -> bool:
    """A cheap trial is left alone: whether its point goes on is the search's own choice."""
    curve = [*(earlier for earlier in trial.curve or () if earlier[0] < step), [step, value]]
    if step != trial.last_step or trial.fidelity is not None or trial.point is None:
        return False
    if is_outlined(trial.interim_count):
        trial.curve = curve
    losses = [(at, study.definition.objective.loss(seen)) for at, seen in curve]
    return study.engine.should_prune(study.history.load([trial.point])[0], losses, study.history)


def _behind_median(study: OpenStudy, trial: TrialRecord, step: int, pruner: MedianPruner) -> bool:
    if step < pruner.warmup_steps or study.trials.count(TrialState.COMPLETE) < pruner.startup_trials:
        return False
    objective = study.definition.objective
    rivals = _eligible(study, study.interims.of_complete_trials(step, _RIVALS))
    if trial.best_interim is None:
        trial.best_interim = study.interims.extreme(trial.number, highest=objective.is_maximised)
    best = trial.best_interim
    return bool(rivals) and best is not None and objective.is_better(statistics.median(rivals), best)


def _outside_top_share(study: OpenStudy, value: float, rung: int, pruner: AshaPruner) -> bool:
    objective = study.definition.objective
    rivals = _eligible(study, study.interims.at_rung(rung, _RIVALS))
    ahead = sum(objective.is_better(rival, value) for rival in rivals)
    return ahead >= max(1, len(rivals) // pruner.reduction_factor)
