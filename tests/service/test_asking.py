from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest

from descant.wire.strict_json import canonical
from descant_server.service.trials import asking
from tests.support.driving import MIXED, bowl, create

FINITE = {name: MIXED[name] for name in ("n", "b")}


def distinct(trials):
    return len({canonical(trial.params) for trial in trials})


def test_the_budget_is_exact_among_32_workers_and_a_latecomer_gets_nothing(backend):
    study = create(backend, max_trials=10, method="auto")
    with ThreadPoolExecutor(32) as pool:
        trials = [trial for done in pool.map(lambda _: study.run(), range(32)) for trial in done]
    assert sorted(trial.number for trial in trials) == list(range(10))
    assert distinct(trials) == 10
    late = study.ask()
    assert (late.status, late.reason, late.trials) == ("finished", "budget", [])


def test_lowering_the_budget_recalls_nothing_and_raising_it_reopens(backend):
    study = create(backend, max_trials=5)
    trials = study.ask(count=3).trials
    study.update(max_trials=1)
    assert study.ask().reason == "draining"
    study.release(trials.pop())
    for trial in [*trials, study.take()]:
        study.tell(trial, value=1)
    assert study.status == ("finished", "budget")
    assert study.update(max_trials=4).status == "active"
    assert len(study.run()) == 1


@pytest.mark.parametrize("method", ["auto", "random", "grid"])
def test_sixteen_points_come_as_ten_then_six_and_end_as_exhausted(backend, method):
    study = create(backend, FINITE, method=method, max_trials=100)
    first, second, third = (study.ask(count=10) for _ in range(3))
    assert (len(first.trials), len(second.trials), third.status) == (10, 6, "wait")
    assert "exhausted" in third.detail
    assert distinct(first.trials + second.trials) == 16
    for trial in first.trials + second.trials:
        study.tell(trial, value=trial.params["n"])
    assert study.status == ("finished", "exhausted")


def test_a_wait_names_the_poll_that_is_out(backend):
    study = create(backend, method="coordinate-ds")
    start = study.take()
    assert (start.origin, start.params) == ("start", {"x": 0.5, "y": 0.5})
    assert study.ask().waiting_for == [0]
    study.tell(start, value=1)
    poll = study.ask(count=10).trials
    answer = study.ask()
    assert (answer.status, answer.reason, answer.waiting_for) == ("wait", "poll", [1, 2, 3, 4])
    assert {(trial.origin, trial.near) for trial in poll} == {("poll", 0)}
    assert [point.trials for point in study.state.pending] == [[1], [2], [3], [4]]


def test_max_running(backend):
    study = create(backend, max_running=2)
    trials = study.ask(count=5).trials
    assert (len(trials), study.ask().reason) == (2, "max_running")
    study.tell(trials[0], value=1)
    assert len(study.ask(count=5).trials) == 1


def test_a_repeated_ask_returns_the_leases_that_it_still_holds(backend):
    study = create(backend)
    first = study.ask(count=2, worker="w", request_id="r").trials
    assert study.ask(count=2, worker="w", request_id="r").trials == first
    assert study.take(worker="other", request_id="r").number == 2
    study.tell(first[0], value=1)
    assert study.ask(count=2, worker="w", request_id="r").trials == first[1:]
    study.tell(first[1], value=1)
    assert study.take(worker="w", request_id="r").number == 3


def test_a_start_that_is_queued_at_every_restart_is_trained_once(backend):
    study = create(backend, MIXED, method="auto")
    point = {"params": {"lr": 0.01, "n": 2, "b": "a"}}
    (queued,) = study.add(point)
    taken = study.take()
    assert (taken.number, taken.origin) == (queued.number, "user")
    assert study.add(point, {"params": {"b": "a", "n": 2.0, "lr": 0.01}})[1].state == "running"
    study.tell(taken, value=1)
    assert study.add(point)[0].state == "complete"
    assert len(study.trials) == 1


def test_queued_points_wait_for_budget(backend):
    study = create(backend, max_trials=1)
    study.add({"params": {"x": 0.1}}, {"params": {"x": 0.2}})
    assert [trial.params for trial in study.run()] == [{"x": 0.1, "y": 0.5}]
    assert study.status == ("finished", "budget")
    study.update(max_trials=2)
    assert [trial.params["x"] for trial in study.run()] == [0.2]


def test_a_seeded_study_is_the_same_after_a_restart(service, clock, emptied_database_url):
    steady = create(service, MIXED, name="steady", method="auto", max_trials=50).run()
    before = create(service, MIXED, name="resumed", method="auto", max_trials=50).run(most=25)
    restarted = type(service).open(emptied_database_url, clock=clock)
    after = create(restarted, MIXED, name="resumed", method="auto").run()
    restarted.close()
    assert [trial.params for trial in before + after] == [trial.params for trial in steady]
    assert distinct(steady) == 50


def test_certify_hands_out_one_poll_and_the_study_finishes_as_before(backend):
    study = create(backend, max_trials=6, method="random")
    study.run()
    study.add({"params": {"x": 0.9}})
    poll = study.certify()
    assert study.certify() == poll
    assert (len(poll), study.info.max_trials, study.state.certificate) == (4, 10, None)
    assert [trial.number for trial in study.run()] == [trial.number for trial in poll]
    assert study.status == ("finished", "budget")
    assert study.state.certificate.kind == "estimate"


def test_a_stopped_study_hands_out_only_its_certifying_poll(backend):
    study = create(backend)
    study.run(most=3)
    study.update(status="finished")
    assert len(study.certify()) == len(study.run(bowl)) == 4
    assert study.status == ("finished", "stopped")


def test_a_trial_that_its_caller_changes_does_not_change_the_study(backend):
    study = create(backend, {"layers": {"type": "categorical", "choices": [[64], [64, 64]]}})
    study.take().params["layers"].append(1)
    study.info.space["layers"]["choices"].clear()
    assert study.info.space["layers"]["choices"] == [[64], [64, 64]]
    assert study.take().params["layers"] in ([64], [64, 64])


def test_certify_leaves_the_largest_budget_readable(service):
    study = create(service, max_trials=2**53)
    study.run(most=1)
    assert (len(study.certify()), study.info.max_trials) == (4, 2**53)


def test_certify_sent_twice_queues_one_poll(backend):
    study = create(backend, max_trials=1)
    study.run()
    assert study.certify(request_id="once") == study.certify(request_id="once") != []
    study.run()
    assert study.info.best.number > 0
    assert (study.certify(request_id="once"), study.info.max_trials) == ([], 5)
    assert study.invalidate(0, retry=True, request_id="other").state == "invalid"


def test_stopping_a_study_stops_its_certifying_poll_too(service):
    study = create(service)
    study.run(most=1)
    study.certify()
    out = study.take()
    assert (study.update(status="finished").reason, study.ask().status) == ("stopped", "finished")
    study.tell(out, value=9)
    assert len(study.certify()) == len(study.run()) == 3


@pytest.fixture
def between_turns(service, clock, monkeypatch):
    """Make each proposal take a turn and a second. What is put in the list is called between turns, in order."""
    calls, changing = [], service.gateway.changing

    @contextmanager
    def slowly(reference):
        with changing(reference) as study:
            yield study
        clock.advance(1)
        if calls:
            calls.pop(0)()

    monkeypatch.setattr(asking, "_TURN_SECONDS", -1)
    monkeypatch.setattr(service.gateway, "changing", slowly)
    return calls


def test_the_leases_of_a_slow_ask_run_from_its_answer(service, clock, between_turns):
    study = create(service, trial_timeout=3, max_attempts=1)
    trials = study.ask(count=12, lease_seconds=2).trials
    assert [(trial.number, trial.starts) for trial in trials] == [(number, 1) for number in range(12)]
    assert {trial.lease_expires_at.timestamp() for trial in trials} == {clock.now + 1}
    assert (study.info.counts.running, study.info.spent) == (12, 12)


def test_an_ask_sent_again_while_it_runs_gets_all_its_trials(service, between_turns):
    study, retried = create(service), []
    request = {"count": 8, "request_id": "large", "lease_seconds": 5}
    between_turns += [lambda: None, lambda: retried.extend(study.ask(**request).trials)]
    first = study.ask(**request).trials
    assert {trial.lease for trial in first} == {trial.lease for trial in retried}
    assert len(retried) == study.info.spent == 8


@pytest.mark.parametrize("is_cut_off", [True, False])
@pytest.mark.parametrize("delay", [0, 100])
@pytest.mark.parametrize("max_attempts", [1, 3])
def test_an_ask_whose_answer_never_came_gets_all_its_trials(
    service, clock, between_turns, is_cut_off, delay, max_attempts
):
    study = create(service, max_attempts=max_attempts, max_failures=2)
    request = {"count": 5, "request_id": "large", "lease_seconds": 2}
    between_turns += [lambda: None, lambda: 1 / 0] * is_cut_off
    with suppress(ZeroDivisionError):
        study.ask(**request)
    clock.advance(delay)
    trials = study.ask(**request).trials
    assert [trial.number for trial in trials] == list(range(5))
    assert min(trial.lease_expires_at.timestamp() for trial in trials) > clock.now
    info = study.info
    assert (info.counts.running, info.spent, info.status) == (5, 5, "active")
