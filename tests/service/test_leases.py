import itertools

import pytest

from descant.errors import AlreadyFinished, LeaseLost
from descant_server.service.lifecycle import TRANSITIONS, Event, TrialState
from tests.support.driving import Driver, create


def test_an_expired_trial_is_offered_again_a_limited_number_of_times(service, clock):
    study = create(service, max_trials=1, lease_seconds=10, max_attempts=2)
    first = study.take()
    clock.advance(10)
    assert service.list_studies().items[0].counts.queued == 1
    second = study.take()
    assert (second.number, second.params, second.attempts) == (0, first.params, 2)
    assert second.lease != first.lease
    clock.advance(11)
    assert (study.trial(0).state, study.status) == ("failed", ("finished", "budget"))
    assert "expired" in study.trial(0).error
    told = study.tell(first, value=0.5)
    assert (told.state, told.error, study.info.best.value) == ("complete", None, 0.5)


def test_a_slow_worker_that_sends_heartbeats_keeps_its_lease(service, clock):
    study = create(service, max_trials=1)
    trial = study.take(lease_seconds=10)
    for _ in range(5):
        clock.advance(9)
        answer = study.heartbeat(trial)
        assert (answer.stop, answer.lease_expires_at.timestamp()) == (False, clock.now + 10)
        assert study.ask().reason == "draining"
    assert study.tell(trial, error="at last").attempts == 1


@pytest.mark.parametrize("max_attempts", [1, 3])
def test_an_outage_costs_no_training(service, clock, max_attempts):
    study = create(service, max_trials=1, lease_seconds=10, max_attempts=max_attempts)
    trial = study.take()
    clock.advance(500)
    assert study.info.counts.running == 0
    assert not study.heartbeat(trial).stop
    assert (study.trial(0).state, study.trial(0).attempts, study.status) == ("running", 1, ("active", None))
    assert study.tell(trial, pruned=True).state == "pruned"


def test_an_old_lease_can_give_only_a_value(service, clock):
    study = create(service, lease_seconds=10)
    old = study.take(worker="old")
    clock.advance(11)
    new = study.take(worker="new")
    assert study.heartbeat(old).reason == "lease_lost"
    for result in ({"error": "oom"}, {"pruned": True}, {"value": None}):
        with pytest.raises(LeaseLost):
            study.tell(old, **result)
    with pytest.raises(LeaseLost):
        study.release(old)
    assert study.tell(old, value=0.4).worker == "old"
    assert study.heartbeat(new).reason == "already_finished"
    with pytest.raises(AlreadyFinished):
        study.tell(new, value=0.3)


def test_a_timeout_ends_an_attempt_in_spite_of_heartbeats(service, clock):
    study = create(service, trial_timeout=15, lease_seconds=10)
    trial = study.take()
    clock.advance(9)
    assert study.heartbeat(trial).lease_expires_at.timestamp() == clock.now + 6
    clock.advance(6)
    answer = study.heartbeat(trial)
    assert (answer.stop, answer.reason) == (True, "timeout")
    assert "trial_timeout" in study.trial(0).error
    assert study.tell(trial, value=1).state == "complete"


def test_only_a_release_with_an_error_uses_up_an_attempt(backend):
    study = create(backend, max_trials=1, max_attempts=2)
    for _ in range(4):
        trial = study.take()
        assert study.release(trial) == study.release(trial)
    assert study.heartbeat(trial).reason == "lease_lost"
    trial = study.take()
    assert study.release(trial, error="typo").state == study.release(trial, error="typo").state == "queued"
    assert study.release(study.take(), error="typo").state == "failed"
    assert (study.info.spent, study.trial(0).attempts, study.trial(0).starts) == (1, 2, 6)


def test_a_poll_goes_on_past_a_trial_that_ran_out_of_attempts(service, clock):
    study = create(service, method="coordinate-ds", lease_seconds=10, max_attempts=1)
    study.run(most=1)
    study.take()
    clock.advance(11)
    study.run()
    assert study.status == ("finished", "converged")


def test_no_move_leaves_invalid_and_only_invalidation_leaves_complete():
    for state, event in itertools.product((TrialState.INVALID, TrialState.COMPLETE), Event):
        assert ((state, event) in TRANSITIONS) == ((state, event) == (TrialState.COMPLETE, Event.INVALIDATE))


def test_a_new_timeout_applies_to_attempts_that_send_no_heartbeats(service, clock):
    study = create(service, trial_timeout=100, max_attempts=1)
    study.take()
    study.update(trial_timeout=None)
    clock.advance(200)
    study.take()
    assert study.info.counts.running == 2
    assert study.update(trial_timeout=50).counts.failed == 1
    clock.advance(50)
    assert ["trial_timeout" in trial.error for trial in study.trials] == [True, True]


@pytest.mark.parametrize("comes_back", [Driver.heartbeat, lambda study, trial: study.tell(trial, value=1)])
def test_a_pause_that_an_outage_caused_ends_when_the_workers_are_back(service, clock, comes_back):
    study = create(service, lease_seconds=10, max_attempts=1, max_failures=2)
    trials = study.ask(count=3).trials
    clock.advance(500)
    assert study.status == ("paused", "failures")
    for trial in trials[:2]:
        comes_back(study, trial)
    assert study.status == ("active", None)
