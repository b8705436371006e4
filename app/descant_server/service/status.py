"""Whether a study is active, paused or finished. It is always derived, never set."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, NamedTuple

from descant.wire.base import plural, printable, shown
from descant.wire.forecast import HORIZON
from descant.wire.suggestions import NOTHING_ASKED
from descant_server.service.budget import Budget, rounded
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import Hold, Rank, TrialState
from descant_server.service.row import StudyRow
from descant_server.store.records import StudyRecord

_CONVINCING: Final = 3  # so many points whose value does not change with the fidelity are no plateau


class Status(NamedTuple):
    status: str
    reason: str | None = None


def worst_rank(row: StudyRow, budget: Budget) -> Rank:
    """The worst rank of trial that may go out."""
    return min(budget.worst_affordable(), Rank.CERTIFYING if _ended_early(row.record, row.definition) else Rank.NEW)


def _ended_early(study: StudyRecord, definition: Definition) -> str | None:
    """The reason why only a certificate's poll or a confirmation may still be handed out, if there is one."""
    if study.hold == Hold.STOPPED:
        return "stopped"
    if (target := definition.spec.target) is None or study.best is None:
        return None
    return None if definition.objective.is_better(target, study.best["value"]) else "target"


def gains_too_little(study: StudyRecord, definition: Definition) -> bool:
    """It stops only new points. The study waits for those that are out, as one of them may yet be a gain."""
    least, forecast = definition.spec.min_gain, study.most_to_gain
    return _has_gone_stale(study, definition) or (least is not None and forecast is not None and forecast < least)


def _has_gone_stale(study: StudyRecord, definition: Definition) -> bool:
    return (most := definition.spec.max_stale_trials) is not None and study.stale_trials >= most


def derive_status(row: StudyRow, budget: Budget, has_work: Callable[[Rank], bool]) -> Status:
    """`has_work(rank)` says whether a trial of that rank or a better one is waiting. It may cost a query."""
    study = row.record
    if not study.certifying and (reason := _ended_early(study, row.definition)):
        return Status("finished", reason)
    if study.hold == Hold.FAILURES:
        return Status("paused", "failures")
    worst = budget.worst_affordable()
    stop = study.engine_stop or ("no_gain" if gains_too_little(study, row.definition) else None)
    can_propose = worst is Rank.NEW and stop is None
    if can_propose or study.counts.get(TrialState.RUNNING) or has_work(worst):
        return Status("paused" if study.hold == Hold.PAUSED else "active")
    search_is_over = stop is not None and (worst is Rank.NEW or not has_work(Rank.NEW))
    return Status("finished", stop if search_is_over else "budget")


def explain_status(study: StudyRecord, definition: Definition) -> str | None:
    """Why the study is not active, and how to go on."""
    resume = 'set its status to "active" (`descant update STUDY --status active`)'
    match study.status, study.reason:
        case "paused", "failures":
            last = printable((study.last_error or "").strip().rpartition("\n")[2][:300])
            return (
                f"The study is paused after {study.failures_in_a_row} failures in a row; the last was: {last}. "
                "Mend the cause, then train them again with retry_failed (`descant update STUDY --retry-failed`), "
                f"or {resume}."
            )
        case "paused", _:
            return f"The study is paused. To resume it, {resume}."
        case _, "stopped":
            return f"The study was stopped. To resume it, {resume}."
        case _, "budget":
            return _explain_budget(study, definition)
        case _, "target":
            return "The target is reached. Change or remove target to go on."
        case _, "no_gain" if _has_gone_stale(study, definition):
            news = "new point on the front" if definition.spec.objectives else "new best"
            trials = plural(study.stale_trials, "trial")
            return f"There has been no {news} for {trials}. Raise or remove max_stale_trials to go on."
        case _, "no_gain":
            return (
                f"Another {HORIZON} trials are unlikely to gain more than {study.most_to_gain or 0.0:.2g}, "
                "which is below min_gain. Lower or remove min_gain to go on."
            )
        case _, "converged":
            return "No step at the smallest size improves on the best point, so the search has converged."
        case _, "exhausted" if definition.spec.require:
            return "No untried point was found that keeps the rules in require. Widen the space to go on."
        case _, "exhausted":
            return "Every point of the space has been tried. Widen the space to go on."
    return None


def _explain_budget(study: StudyRecord, definition: Definition) -> str:
    spec, trials = definition.spec, plural(study.spent, "trial")
    if definition.deadline is not None and definition.deadline <= (study.heard_at or 0.0):
        return f"The deadline has passed, after {trials}. Move deadline to go on."
    needed = spec.repeats if spec.fidelity else 1  # for a further point in full
    if spec.max_cost is None or (spec.max_trials is not None and study.spent + needed > spec.max_trials):
        return f"The budget is spent, after {trials}. Raise max_trials to go on."
    cost = f"{rounded(study.cost):.4g} of {spec.max_cost:g} {spec.cost_unit}"
    return f"The budget is spent, after {trials} and {cost}. Raise max_cost to go on."


def warnings(study: StudyRecord, definition: Definition) -> list[str]:
    """What the results say is wrong with the workers."""
    is_out = study.counts.get(TrialState.RUNNING, 0) + study.counts.get(TrialState.QUEUED, 0)
    if not definition.spec.space and study.spent > is_out:
        return [NOTHING_ASKED]
    if definition.by_run and study.counts.get(TrialState.COMPLETE) == 1:  # its names were unknown at creation
        strangers = [earlier for earlier in definition.earlier if not earlier.shares_any(definition.spec.space)]
        if strangers:
            return [
                f"learn_from: {shown(earlier.name)} has no parameter in common with what was asked for so far, so it "
                f"teaches nothing; name some as it does: {shown(list(earlier.space.parameters), 200)}"
                for earlier in strangers
            ]
    if not definition.spec.fidelity or (study.level_blind or 0) < _CONVINCING:
        return []
    return [
        f"each point gives the very same value whatever its {definition.spec.fidelity.name}, so the training seems to "
        "ignore the trial's fidelity, and its cheap trials are not cheap. Train only as far as the fidelity says"
    ]
