"""Hand out trials: queued ones first, then repeats that are owed, then the search's new points."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, Final

from descant.wire.base import Params
from descant.wire.trial import Ask, AskAnswer
from descant_server.engine.engine import Proposal, Stop, Wait
from descant_server.engine.proposers.proposer import FitJob
from descant_server.service import views
from descant_server.service.lifecycle import OPEN, Event, Hold, Rank, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.status import explain_status, gains_too_little, worst_rank
from descant_server.service.trials import leases
from descant_server.service.trials.fidelities import set_out
from descant_server.service.trials.grouping import Grouping
from descant_server.store.records import PointRecord, TrialRecord

_TURN_SECONDS: Final = 0.05  # a large ask commits this often, so that other requests get a turn at its locks
_LAST_TURN_SECONDS: Final = 0.25  # after a longer one, the leases are begun afresh in one more
_RETRY_SECONDS: Final = 1.0
_MOST_NAMED: Final = 20


@dataclass
class _Asking:
    """What an ask carries from one transaction to the next."""

    request: Ask
    may_hold: bool  # whether trials may already bear its request_id
    places: dict[int, int] = field(default_factory=dict)  # in the answer, by trial
    fit_job: FitJob | None = None
    fit: Any = None


def ask(changing: Callable[[str], AbstractContextManager[OpenStudy]], reference: str, request: Ask) -> AskAnswer:
    identified = request.model_copy(update={"request_id": request.request_id or secrets.token_hex(16)})
    asking = _Asking(identified, may_hold=request.request_id is not None)
    while True:
        with changing(reference) as study:
            answer = _take_turn(study, asking)
        if answer is not None:
            return answer
        reference, asking.may_hold = study.record.id, True
        if asking.fit_job is not None:
            asking.fit, asking.fit_job = asking.fit_job.run(), None  # the slow step, outside the lock


def _take_turn(study: OpenStudy, asking: _Asking) -> AskAnswer | None:
    """The answer, or None if the ask needs another transaction.

    Its trials are found by its request_id, so the same ask sent again joins in, or goes on where this one was cut off.
    """
    request = asking.request
    leases.collect_overdue(study)
    if asking.fit is not None:
        study.engine.apply_fit(asking.fit)
        asking.fit = None
    trials = _still_held(study, request) if asking.may_hold else []
    trials.sort(key=lambda trial: asking.places.setdefault(trial.number, len(asking.places)))
    turn_began = time.monotonic()
    was_answered = any(not trial.unanswered for trial in trials)
    while not was_answered and len(trials) < request.count:
        outcome = _next_trial(study, asking)
        if isinstance(outcome, AskAnswer):
            if not trials:
                return outcome
            break
        if outcome is not None:
            asking.places.setdefault(outcome.number, len(asking.places))
            trials.append(outcome)
        longest = _TURN_SECONDS if len(trials) < request.count else _LAST_TURN_SECONDS
        if outcome is None or time.monotonic() > turn_began + longest:
            leases.set_aside(study, trials)
            return None
    leases.start_with_answer(study, trials)
    return AskAnswer(status="trials", trials=views.leased_trials(study, trials))


def _still_held(study: OpenStudy, request: Ask) -> list[TrialRecord]:
    trials = [trial for trial in study.trials.of_request(request.request_id or "") if trial.worker == request.worker]
    for trial in trials:
        if trial.state == TrialState.FAILED:  # its one attempt ran out with no sign that the answer came
            leases.take_back_failure(study, trial)
            study.trials.move(trial, Event.RETRY)
            trial.attempts = 0
            leases.grant(study, trial, request)
            study.save_trial(trial)
            leases.set_aside(study, [trial])
    return trials


def _next_trial(study: OpenStudy, asking: _Asking) -> TrialRecord | AskAnswer | None:
    """A leased trial, or why there is none, or None if the model must be fitted first."""
    record, spec = study.record, study.definition.spec
    if record.hold in (Hold.PAUSED, Hold.FAILURES):
        return _refuse(study, "paused", None)
    worst = worst_rank(study.row, study.budget)
    queued = study.trials.first_queued(worst)
    if queued is None and worst is not Rank.NEW:
        return _refuse(study, "draining", "No more trials will be handed out, but some are still running.")
    if spec.max_running is not None and study.trials.count(TrialState.RUNNING) >= spec.max_running:
        return _refuse(study, "max_running", f"As many trials are running as max_running allows ({spec.max_running}).")
    if study.budget.awaits_first_cost:
        return _refuse(study, "first_cost", "No cost is known yet, so max_cost allows only one trial at a time.")
    if queued is not None:
        return _lease_queued(study, queued, asking.request)
    if (owing := study.trials.first_owing()) is not None:
        return _lease_repeat(study, owing, asking.request)
    if gains_too_little(record, study.definition):
        return _refuse(study, "draining", "More trials promise too little gain, but some are still running.")
    return _lease_new_point(study, asking)


def _lease_queued(study: OpenStudy, trial: TrialRecord, request: Ask) -> TrialRecord:
    trial.params = study.definition.refit(trial.params) or trial.params
    if study.definition.fidelity and trial.point is not None:  # what there is to take up may have changed
        with study.trials.changing(trial):
            set_out(trial, study.trials.of_points([trial.point]), study.definition)
    _lease(study, trial, request)
    study.trials.save([trial])
    return trial


def _lease_repeat(study: OpenStudy, point: PointRecord, request: Ask) -> TrialRecord:
    with Grouping(study, [point]) as grouping:
        first = grouping.trials_at(point, None)[0]
        repeat = 1 + max(trial.repeat for trial in grouping.trials_at(point, None))
        trial = grouping.new_trial(point, first.origin, first.tolerance, repeat)
        _lease(study, trial, request)
    return trial


def _lease_new_point(study: OpenStudy, asking: _Asking) -> TrialRecord | AskAnswer | None:
    asking.fit_job = study.engine.fit_job(study.history)
    if asking.fit_job is not None:
        return None
    proposal = study.search.ask()
    if isinstance(proposal, Wait):
        return _wait_for(study, proposal, asking.request)
    if study.definition.by_run and proposal == Stop("exhausted"):
        return _refuse(study, "poll", "Every known point is tried, but a running trial may yet ask for a new name.")
    if not isinstance(proposal, Proposal):
        ended = "The budget is taken" if proposal.reason == "budget" else f"The search is {proposal.reason}"
        return _refuse(study, "draining", f"{ended}, but some trials are still running.")
    with Grouping(study, study.points.keyed([proposal.key] if study.definition.fidelity else [])) as grouping:
        point, level = grouping.point(proposal.key, proposal.params), proposal.fidelity
        trial = grouping.new_trial(point, proposal.origin, study.definition.tolerance_at(level), fidelity=level)
        trial.step_size, trial.expected_price = proposal.step, proposal.price
        _lease(study, trial, asking.request)
    return trial


def _wait_for(study: OpenStudy, wait: Wait, request: Ask) -> TrialRecord | AskAnswer:
    awaited = [trial for trial in study.trials.of_points(wait.point_ids) if trial.state in OPEN]
    if not study.trials.count(TrialState.RUNNING):  # so they are a user's own, which the budget has held back
        if fitting := [trial for trial in awaited if study.budget.allowance().fits(trial.price)]:
            return _lease_queued(study, fitting[0], request)
        study.search.is_out_of_budget = True
    numbers = [trial.number for trial in awaited]
    named = ", ".join(map(str, numbers[:_MOST_NAMED])) + (", …" if len(numbers) > _MOST_NAMED else "")
    return _refuse(study, "poll", f"The search needs the results of trials {named} to go on.", numbers)


def _lease(study: OpenStudy, trial: TrialRecord, request: Ask) -> None:
    by_run = study.definition.by_run
    trial.near = _near(study, by_run.locate(trial, study.definition.seed).params if by_run else trial.params)
    leases.grant(study, trial, request)


def _near(study: OpenStudy, params: Params) -> int | None:
    point = study.engine.nearest(params, study.history) if study.trials.count(TrialState.COMPLETE) else None
    return None if point is None else study.history.trial_of(point)


def _refuse(study: OpenStudy, reason: str, detail: str | None, waiting_for: list[int] | None = None) -> AskAnswer:
    """Tell the worker to wait, unless the study turns out to be finished."""
    study.save()
    record = study.record
    if record.status == "finished":
        return AskAnswer(status="finished", reason=record.reason, detail=explain_status(record, study.definition))
    return AskAnswer(
        status="wait",
        reason=reason,
        retry_after=_RETRY_SECONDS,
        detail=detail or explain_status(record, study.definition),
        waiting_for=waiting_for or [],
        paused_by={Hold.PAUSED.value: "user", Hold.FAILURES.value: "failures"}.get(record.hold or ""),
    )
