"""Leases: granting, renewing and ending a worker's hold on a trial."""

from __future__ import annotations

import hashlib
import secrets

from descant.errors import AlreadyFinished, InvalidRequest, LeaseLost
from descant.wire.trial import Ask, Attrs, Heartbeat, HeartbeatAnswer, Release, check_attrs
from descant_server.service import pruning
from descant_server.service.lifecycle import Ending, Event, State
from descant_server.service.open_study import OpenStudy
from descant_server.service.status import Hold
from descant_server.service.views import as_time
from descant_server.store.records import Lease, TrialRecord


def grant(study: OpenStudy, trial: TrialRecord, request: Ask) -> None:
    """Lease a queued trial. The caller stores it."""
    token = secrets.token_hex(16)
    study.record.spent += not trial.charged
    study.move(trial, Event.LEASE)
    trial.charged, trial.prune_advised, trial.error = True, False, None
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


def collect_overdue(study: OpenStudy) -> None:
    """End the leases that have run out. No background job does this: the next request that looks does."""
    if study.record.next_deadline is not None and study.record.next_deadline <= study.now:
        for trial in study.trials.overdue(study.now):
            _lapse(study, trial)
        study.record.next_deadline = study.trials.next_deadline()


def apply_timeout(study: OpenStudy) -> None:
    """Hold the attempts that are running to a new `trial_timeout`. Their workers may never send a heartbeat."""
    for trials in study.trials.scan(State.RUNNING.value):
        for trial in trials:
            lease = trial.leases[-1]
            paid_until = max(trial.deadline or 0.0, lease["started_at"] + lease["seconds"])
            trial.deadline = min(paid_until, _time_limit(study, trial))
        study.trials.save(trials)
    study.record.next_deadline = study.trials.next_deadline()
    collect_overdue(study)


def leased_trial(study: OpenStudy, number: int, token: str) -> tuple[TrialRecord, Lease | None]:
    """A trial, and the lease that `token` names if the trial ever had it."""
    trial = study.trial(number)
    if trial.deadline is not None and trial.deadline <= study.now:
        _lapse(study, trial)
    return trial, _lease_named(trial, token)


def heartbeat(study: OpenStudy, number: int, request: Heartbeat) -> HeartbeatAnswer:
    trial = study.trial(number)
    lease = _lease_named(trial, request.lease)
    if trial.state == State.RUNNING and study.now >= _time_limit(study, trial):
        _lapse(study, trial)
    if reason := _why_not_renewable(study, trial, lease):
        return HeartbeatAnswer(lease_expires_at=None, stop=True, reason=reason)
    revived = trial.state != State.RUNNING
    if revived:
        _revive(study, trial, request.lease)
    deadline = _renew(study, trial)
    merge_attrs(trial, request.attrs)
    if request.step is not None:
        pruning.report(study, trial, request.step, request.value)
    if revived:
        study.save_trial(trial)
    else:
        study.trials.save([trial])
    reason = "pruned" if trial.prune_advised else None
    return HeartbeatAnswer(lease_expires_at=as_time(deadline), stop=trial.prune_advised, reason=reason)


def release(study: OpenStudy, number: int, request: Release) -> TrialRecord:
    trial, lease = leased_trial(study, number, request.lease)
    if lease is not None and lease["ending"] == Ending.RELEASED:
        return trial
    if lease is not None and is_finished(trial):
        raise already_finished(trial)
    if lease is None or lease["ending"] is not None:
        raise lease_lost(trial, lease)
    end_lease(trial, Ending.RELEASED, study.now)
    trial.attempts -= request.error is None
    _put_back(study, trial, request.error)
    return trial


def end_lease(trial: TrialRecord, ending: Ending, when: float) -> None:
    """Close the running lease, if there is one."""
    if trial.state == State.RUNNING:
        trial.leases[-1].update({"ended_at": when, "ending": ending.value})


def count_failure(study: OpenStudy, error: str) -> None:
    record, limit = study.record, study.definition.spec.max_failures
    record.failures_in_a_row += 1
    record.last_error = error
    if limit is not None and record.failures_in_a_row >= limit and record.hold is None:
        record.hold = Hold.FAILURES.value


def take_back_failure(study: OpenStudy, trial: TrialRecord) -> None:
    """A trial's worker is back. If the trial was given up for lost, that was no failure, and no reason to pause."""
    record, limit = study.record, study.definition.spec.max_failures
    if trial.state == State.FAILED:
        record.failures_in_a_row = max(0, record.failures_in_a_row - 1)
        if record.hold == Hold.FAILURES and record.failures_in_a_row < (limit or 0):
            record.hold = None


def merge_attrs(trial: TrialRecord, attrs: Attrs | None) -> None:
    if attrs:
        try:
            trial.attrs = check_attrs(trial.attrs | attrs)
        except ValueError as error:
            raise InvalidRequest.at(["attrs"], f"with those sent before, they {error}") from None


def is_finished(trial: TrialRecord) -> bool:
    """Whether nothing that a worker sends can change the trial. Running out of attempts is not a result."""
    return trial.result is not None or trial.state == State.INVALID


def already_finished(trial: TrialRecord) -> AlreadyFinished:
    cure = "ask for another" if trial.state == State.INVALID else "to replace its result, invalidate it with retry"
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
    return trial.leases[-1]["started_at"] + (study.definition.spec.trial_timeout or float("inf"))


def _renew(study: OpenStudy, trial: TrialRecord) -> float:
    trial.deadline = min(study.now + trial.leases[-1]["seconds"], _time_limit(study, trial))
    study.record.next_deadline = min(study.record.next_deadline or trial.deadline, trial.deadline)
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
    if trial.state == State.PRUNED:
        return "pruned"
    return "timeout" if study.now >= _time_limit(study, trial) else None


def _revive(study: OpenStudy, trial: TrialRecord, token: str) -> None:
    take_back_failure(study, trial)
    study.move(trial, Event.REVIVE)
    trial.leases[-1].update({"ended_at": None, "ending": None})
    trial.token, trial.error, trial.attempts = token, None, max(1, trial.attempts)


def _lapse(study: OpenStudy, trial: TrialRecord) -> None:
    deadline = min(trial.deadline or study.now, study.now)
    if deadline >= _time_limit(study, trial):
        ending, error = Ending.TIMEOUT, f"it ran past the trial_timeout of {study.definition.spec.trial_timeout:g} s"
    else:
        ending, error = Ending.EXPIRED, "its lease expired: the worker died, or needs heartbeats or a longer lease"
    end_lease(trial, ending, deadline)
    _put_back(study, trial, error)


def _put_back(study: OpenStudy, trial: TrialRecord, error: str | None) -> None:
    """After a lease that ended with no result."""
    if trial.prune_advised:
        study.move(trial, Event.PRUNE)
    elif error is not None and trial.attempts >= study.definition.spec.max_attempts:
        study.move(trial, Event.FAIL)
        trial.error = error
        count_failure(study, error)
    else:
        study.move(trial, Event.REQUEUE)
        trial.error = error
    study.save_trial(trial)
