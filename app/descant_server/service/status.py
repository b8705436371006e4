"""Whether a study is active, paused or finished. It is always derived, never set."""

from __future__ import annotations

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from descant.wire.base import plural, printable
from descant.wire.study import StudySpec
from descant_server.service.lifecycle import Rank, State
from descant_server.store.records import StudyRecord


class Hold(StrEnum):
    """Why a study hands out nothing, whatever its budget."""

    PAUSED = "paused"
    FAILURES = "failures"
    STOPPED = "stopped"


class Status(NamedTuple):
    status: str
    reason: str | None = None


def budget_left(study: StudyRecord, spec: StudySpec) -> bool:
    return spec.max_trials is None or study.spent < spec.max_trials


def ended_early(study: StudyRecord, spec: StudySpec) -> str | None:
    """The reason why only a certificate's poll may still be handed out, if there is one."""
    if study.hold == Hold.STOPPED:
        return "stopped"
    if spec.target is None or study.best is None:
        return None
    value = study.best["value"]
    return "target" if (value >= spec.target if spec.direction == "maximize" else value <= spec.target) else None


def derive_status(study: StudyRecord, spec: StudySpec, has_work: Callable[[Rank], bool]) -> Status:
    """`has_work(rank)` says whether a trial of that rank or a better one is waiting. It may cost a query."""
    if not study.certifying and (reason := ended_early(study, spec)):
        return Status("finished", reason)
    if study.hold == Hold.FAILURES:
        return Status("paused", "failures")
    going_on = Status("paused" if study.hold == Hold.PAUSED else "active")
    affordable = budget_left(study, spec)
    can_propose = affordable and study.engine_stop is None
    if can_propose or study.counts.get(State.RUNNING) or has_work(Rank.NEW if affordable else Rank.CHARGED):
        return going_on
    search_is_over = study.engine_stop is not None and (affordable or not has_work(Rank.NEW))
    return Status("finished", study.engine_stop if search_is_over else "budget")


def explain_status(study: StudyRecord) -> str | None:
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
            return f"The budget is spent, after {plural(study.spent, 'trial')}. Raise max_trials to go on."
        case _, "target":
            return "The target is reached. Change or remove target to go on."
        case _, "converged":
            return "No step at the smallest size improves on the best point, so the search has converged."
        case _, "exhausted":
            return "Every point of the space has been tried. Widen the space to go on."
    return None
