"""Interim results, and the advice to stop a trial that is behind the others."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable
from typing import Final

from descant.wire.study import AshaPruner, MedianPruner
from descant.wire.trial import is_feasible
from descant_server.service.lifecycle import State
from descant_server.service.open_study import OpenStudy
from descant_server.store.records import InterimRecord, TrialRecord

_RIVALS: Final = 200  # only the newest are compared, so that the cost is bounded


def report(study: OpenStudy, trial: TrialRecord, step: int, value: float) -> None:
    """Store an interim result and judge the trial by it. The caller stores the trial."""
    pruner = study.definition.spec.pruner
    is_new = trial.last_step is None or step > trial.last_step
    if is_new:
        (interim,) = as_interims(study, trial, [(step, value)])
    else:  # sent twice, or sent by a further attempt
        replaced = study.interims.pop(trial.number, step)
        interim = InterimRecord(trial.number, step, _finite(value), replaced.rung if replaced else None)
    study.interims.add([interim])
    if pruner is None or trial.prune_advised or trial.certifying:  # a certificate cannot use a pruned trial
        return
    if interim.value is None:
        trial.prune_advised = True
    elif isinstance(pruner, MedianPruner):
        trial.prune_advised = _behind_median(study, trial, step, pruner)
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
        trial.last_step = step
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
        if is_feasible(trial.constraints, trial.constraints)  # one that still runs has told none yet
    ]


def _behind_median(study: OpenStudy, trial: TrialRecord, step: int, pruner: MedianPruner) -> bool:
    if step < pruner.warmup_steps or study.count(State.COMPLETE) < pruner.startup_trials:
        return False
    sign = study.definition.sign
    rivals = _eligible(study, study.interims.of_complete_trials(step, _RIVALS))
    best = study.interims.extreme(trial.number, highest=sign < 0)
    return bool(rivals) and best is not None and sign * best > sign * statistics.median(rivals)


def _outside_top_share(study: OpenStudy, value: float, rung: int, pruner: AshaPruner) -> bool:
    sign = study.definition.sign
    rivals = _eligible(study, study.interims.at_rung(rung, _RIVALS))
    ahead = sum(sign * rival < sign * value for rival in rivals)
    return ahead >= max(1, len(rivals) // pruner.reduction_factor)
