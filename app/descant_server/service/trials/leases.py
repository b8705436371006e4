"""Leases: granting, renewing and ending a worker's hold on a trial."""

from __future__ import annotations

import hashlib
import math
import secrets
from collections.abc import Sequence
from functools import cache
from typing import Final

from descant.errors import AlreadyFinished, InvalidRequest, LeaseLost
from descant.wire.trial import Ask, Attrs, Heartbeat, HeartbeatAnswer, Release, check_attrs
from descant_server.service.lifecycle import Ending, Event, HoldEvent, TrialState, move_hold
from descant_server.service.open_study import OpenStudy
from descant_server.service.pulse import vouched_seconds
from descant_server.service.trials import pruning
from descant_server.service.views import as_time
from descant_server.store.records import Lease, TrialRecord

_ASIDE_SECONDS: Final = 5.0  # the least for which an ask that is under way keeps its trials


def grant(study: OpenStudy, trial: TrialRecord, request: Ask) -> None:
    """Lease a queued trial. The caller stores it."""
    token = secrets.token_hex(16)
    study.trials.move(trial, Event.LEASE)
    trial.prune_advised, trial.error = False, None
    trial.excused, trial.alive_for, trial.attempt_step = 0.0, None, None
    trial.attempts += 1
    trial.token, trial.request_id = token, request.request_id
    trial.worker, trial.started_at = request.worker, study.now
    seconds = request.lease_seconds or study.definition.spec.lease_seconds
    trial.leases.append(
        Lease(
            digest=_digest(token),
            worker=request.worker,
            seconds=seconds,
            started_at=study.now,
            ended_at=None,
            ending=None,
        )
    )
    _renew(study, trial)


def set_aside(study: OpenStudy, trials: Sequence[TrialRecord]) -> None:
    """Keep trials for an ask that needs another turn. If it never ends, they come back with no attempt used."""
    due = [trial for trial in trials if not trial.unanswered or _seconds_left(study, trial) < _ASIDE_SECONDS / 2]
    for trial in due:
        trial.unanswered, trial.deadline = True, study.now + max(trial.leases[-1]["seconds"], _ASIDE_SECONDS)
    study.trials.save(due)


def start_with_answer(study: OpenStudy, trials: Sequence[TrialRecord]) -> None:
    """A lease runs from the answer that carries it. Sent again, an ask renews those that are due a heartbeat."""
    timeout = study.definition.spec.trial_timeout or math.inf
    due = [
        trial
        for trial in trials
        if trial.unanswered or _seconds_left(study, trial) < min(trial.leases[-1]["seconds"], timeout) * 2 / 3
    ]
    for trial in due:
        if trial.alive_for is None:
            trial.started_at = trial.leases[-1]["started_at"] = study.now
            trial.unanswered, trial.excused = False, 0.0
        _renew(study, trial)
    study.trials.save(due)


def excuse_stall(study: OpenStudy) -> None:
    """Move the leases past any time for which no write vouches, or back with a clock that was set back."""
    record = study.record
    if not study.trials.count(TrialState.RUNNING) or record.heard_at is None:
        return
    gap, vouched = study.now - record.heard_at, vouched_seconds(record)
    if stall := gap - min(max(gap, 0.0), vouched):
        was_stalled = cache(lambda name: name and study.pulse and study.pulse.was_stalled(name, record.id))
        for trials in study.trials.scan(TrialState.RUNNING.value):
            moved = [trial for trial in trials if stall < 0 or was_stalled(trial.listener)]
            for trial in moved:
                trial.deadline, trial.excused = (trial.deadline or 0.0) + stall, trial.excused + stall
            study.trials.save(moved)
        record.next_deadline = study.trials.next_deadline()
    if not 0 <= gap < vouched / 4:  # a request that changes nothing else seldom has to write
        record.heard_at = study.now


def collect_overdue(study: OpenStudy) -> None:
    """End the leases that have run out."""
    if study.record.next_deadline is not None and study.record.next_deadline <= study.now:
        for trial in study.trials.overdue(study.now):
            _lapse(study, trial)
        study.record.next_deadline = study.trials.next_deadline()


def apply_timeout(study: OpenStudy) -> None:
    """Hold the attempts that are running to a new `trial_timeout`. Their workers may never send a heartbeat."""
    for trials in study.trials.scan(TrialState.RUNNING.value):
        for trial in trials:
            lease = trial.leases[-1]
            paid_until = max(trial.deadline or 0.0, lease["started_at"] + trial.excused + lease["seconds"])
            trial.deadline = min(paid_until, _time_limit(study, trial))
        study.trials.save(trials)
    study.record.next_deadline = study.trials.next_deadline()
    collect_overdue(study)


def leased_trial(study: OpenStudy, number: int, token: str) -> tuple[TrialRecord, Lease | None]:
    """A trial, and the lease that `token` names if the trial ever had it."""
    trial = study.trials.require(number)
    if trial.deadline is not None and trial.deadline <= study.now:
        _lapse(study, trial)
    return trial, _lease_named(trial, token)


def heartbeat(study: OpenStudy, number: int, request: Heartbeat) -> HeartbeatAnswer:
    trial = study.trials.require(number)
    lease = _lease_named(trial, request.lease)
    if trial.state == TrialState.RUNNING and study.now >= _time_limit(study, trial):
        _lapse(study, trial)
    fail_if_timed_out(study, trial, lease)
    if reason := _why_not_renewable(study, trial, lease):
        return HeartbeatAnswer(lease_expires_at=None, stop=True, reason=reason)
    revived = trial.state != TrialState.RUNNING
    if revived:
        _revive(study, trial, request.lease)
    deadline = _renew(study, trial)
    merge_attrs(trial, request.attrs)
    trial.alive_for = study.now - trial.leases[-1]["started_at"] - trial.excused
    warnings = [] if request.step is None else pruning.report(study, trial, request.step, request.value)
    if revived:
        study.save_trial(trial)
    else:
        study.trials.save([trial])
    reason = "pruned" if trial.prune_advised else None
    return HeartbeatAnswer(
        lease_expires_at=as_time(deadline), stop=trial.prune_advised, reason=reason, warnings=warnings
    )


def release(study: OpenStudy, number: int, request: Release) -> TrialRecord:
    trial, lease = leased_trial(study, number, request.lease)
    if fail_if_timed_out(study, trial, lease) or (lease is not None and lease["ending"] == Ending.RELEASED):
        return trial
    if lease is not None and is_finished(trial):
        raise already_finished(trial)
    if lease is None or lease["ending"] is not None:
        raise lease_lost(trial, lease)
    end_lease(trial, Ending.RELEASED, study.now)
    trial.attempts -= request.error is None
    _put_back(study, trial, request.error)
    return trial


def fail_if_timed_out(study: OpenStudy, trial: TrialRecord, lease: Lease | None) -> bool:
    """For a worker that is known to be alive: if its attempt timed out, the point is to blame. Whether it is."""
    if lease is None or lease is not trial.leases[-1] or lease["ending"] != Ending.TIMEOUT:
        return False
    if trial.result is None and trial.attempts and trial.state in (TrialState.QUEUED, TrialState.FAILED):
        if trial.state == TrialState.QUEUED:
            study.trials.move(trial, Event.FAIL)
            count_failure(study, trial.error or "")
        trial.result = TrialState.FAILED.value
        study.save_trial(trial)
    return trial.state == TrialState.FAILED


def end_lease(trial: TrialRecord, ending: Ending, when: float) -> None:
    """Close the running lease, if there is one."""
    if trial.state == TrialState.RUNNING:
        trial.leases[-1].update({"ended_at": when, "ending": ending.value})


def count_failure(study: OpenStudy, error: str) -> None:
    record, limit = study.record, study.definition.spec.max_failures
    record.failures_in_a_row += 1
    record.last_error = error
    if limit is not None and record.failures_in_a_row >= limit:
        move_hold(record, HoldEvent.TOO_MANY_FAILURES)


def take_back_failure(study: OpenStudy, trial: TrialRecord) -> None:
    """A trial's worker is back. If the trial was given up for lost, that was no failure, and no reason to pause."""
    record, limit = study.record, study.definition.spec.max_failures
    if trial.state == TrialState.FAILED:
        record.failures_in_a_row = max(0, record.failures_in_a_row - 1)
        if record.failures_in_a_row < (limit or 0):
            move_hold(record, HoldEvent.FAILURES_CLEARED)


def merge_attrs(trial: TrialRecord, attrs: Attrs | None) -> None:
    if attrs:
        try:
            trial.attrs = check_attrs(trial.attrs | attrs)
        except ValueError as error:
            raise InvalidRequest.at(["attrs"], f"with those sent before, they {error}") from None


def is_finished(trial: TrialRecord) -> bool:
    """Whether nothing that a worker sends can change the trial. Running out of attempts or time is not a result."""
    timed_out = trial.state == TrialState.FAILED and bool(trial.leases) and trial.leases[-1]["ending"] == Ending.TIMEOUT
    return (trial.result is not None and not timed_out) or trial.state == TrialState.INVALID


def already_finished(trial: TrialRecord) -> AlreadyFinished:
    cure = "ask for another" if trial.state == TrialState.INVALID else "to replace its result, invalidate it with retry"
    return AlreadyFinished(f"number: trial {trial.number} is already {trial.state}; {cure}")


def lease_lost(trial: TrialRecord, lease: Lease | None) -> LeaseLost:
    if lease is None:
        return LeaseLost(f"lease: trial {trial.number} never had this lease; send the one that came with the trial")
    return LeaseLost(
        f"lease: it has ended ({lease['ending']}), and only a finite value is still accepted; ask for another trial"
    )


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()[:32]


def _lease_named(trial: TrialRecord, token: str) -> Lease | None:
    digest = _digest(token)
    return next((lease for lease in trial.leases if lease["digest"] == digest), None)


def _time_limit(study: OpenStudy, trial: TrialRecord) -> float:
    return trial.leases[-1]["started_at"] + trial.excused + (study.definition.spec.trial_timeout or math.inf)


def _seconds_left(study: OpenStudy, trial: TrialRecord) -> float:
    return (trial.deadline or 0.0) - study.now


def _renew(study: OpenStudy, trial: TrialRecord) -> float:
    trial.deadline = min(study.now + trial.leases[-1]["seconds"], _time_limit(study, trial))
    study.record.next_deadline = min(study.record.next_deadline or trial.deadline, trial.deadline)
    trial.listener, study.has_leased = study.pulse.listener if study.pulse else None, True
    return trial.deadline


def _why_not_renewable(study: OpenStudy, trial: TrialRecord, lease: Lease | None) -> str | None:
    if lease is None:
        return "lease_lost"
    if is_finished(trial):
        return "already_finished"
    if lease["ending"] is None:
        return None
    if lease["ending"] == Ending.TIMEOUT:
        return "timeout"
    if lease["ending"] != Ending.EXPIRED or lease is not trial.leases[-1]:
        return "lease_lost"
    if trial.state == TrialState.PRUNED:
        return "pruned"
    return "timeout" if study.now >= _time_limit(study, trial) else None


def _revive(study: OpenStudy, trial: TrialRecord, token: str) -> None:
    take_back_failure(study, trial)
    trial.leases[-1].update({"ended_at": None, "ending": None})
    study.trials.move(trial, Event.REVIVE)
    trial.token, trial.error, trial.attempts = token, None, max(1, trial.attempts)


def _lapse(study: OpenStudy, trial: TrialRecord) -> None:
    deadline, timeout = min(trial.deadline or study.now, study.now), study.definition.spec.trial_timeout
    if trial.unanswered:
        end_lease(trial, Ending.EXPIRED, deadline)
        trial.attempts -= 1
        _put_back(study, trial, None)
    elif timeout is not None and deadline >= _time_limit(study, trial):
        end_lease(trial, Ending.TIMEOUT, deadline)
        _put_back(study, trial, f"it ran past the trial_timeout of {timeout:g} s")
        if (trial.alive_for or 0.0) >= timeout / 2:
            fail_if_timed_out(study, trial, trial.leases[-1])
    else:
        request_id = trial.request_id
        end_lease(trial, Ending.EXPIRED, deadline)
        _put_back(study, trial, "its lease expired: the worker died, or needs heartbeats or a longer lease")
        if trial.state == TrialState.FAILED and len(trial.leases) == 1 and trial.alive_for is None:
            trial.request_id = request_id  # the answer may never have come, and the ask sent again must find it
            study.trials.save([trial])


def _put_back(study: OpenStudy, trial: TrialRecord, error: str | None) -> None:
    """After a lease that ended with no result."""
    if trial.prune_advised:
        study.trials.move(trial, Event.PRUNE)
    elif error is not None and trial.attempts >= study.definition.spec.max_attempts:
        study.trials.move(trial, Event.FAIL)
        trial.error = error
        count_failure(study, error)
    else:
        study.trials.move(trial, Event.REQUEUE)
        trial.error = error
    study.save_trial(trial)
