"""The budget: what a trial is charged, and whether it may go out."""

from __future__ import annotations

from typing import Any

from descant.wire import limits
from descant.wire.study import StudySpec
from descant_server.service.lifecycle import Rank
from descant_server.store.records import StudyRecord, TrialRecord


def worst_affordable(study: StudyRecord, spec: StudySpec) -> Rank:
    """The worst rank of trial that the budget still pays for."""
    return Rank.NEW if spec.max_trials is None or study.spent < spec.max_trials else Rank.CHARGED


def charge(study: StudyRecord, trial: TrialRecord) -> None:
    """A trial is charged once, when it first goes out."""
    study.spent += not trial.charged
    trial.charged = True


def raised_for(study: StudyRecord, spec: StudySpec, trials: list[TrialRecord]) -> dict[str, Any]:
    """The limits that pay for these trials on top of the present budget."""
    if spec.max_trials is None or not (uncharged := sum(not trial.charged for trial in trials)):
        return {}
    return {"max_trials": min(max(spec.max_trials, study.spent) + uncharged, limits.LARGEST_INTEGER)}
