"""Budgets in trainings, seconds and money, and the deadline."""

import io
from contextlib import closing
from datetime import UTC, datetime

import pytest

from descant.errors import Conflict, InvalidRequest, StudyMismatch
from descant_server.service import Service
from tests.support.driving import create


def moment(clock, seconds):
    return datetime.fromtimestamp(clock.now + seconds, UTC).isoformat()


def test_a_budget_in_trainings_counts_the_trials_that_are_out(backend):
    study = create(backend, max_cost=3.5)
    out = study.ask(count=9).trials
    assert (len(out), study.info.cost, study.info.reserved_cost, study.ask().reason) == (3, 0, 3, "draining")
    results = [{"value": 1}, {"error": "crashed"}, {"pruned": True}]
    assert [study.tell(trial, **result).cost for trial, result in zip(out, results, strict=True)] == [1, 1, 1]
    assert (study.status, study.info.cost, study.info.reserved_cost) == (("finished", "budget"), 3, 0)
    assert "3 of 3.5 trainings. Raise max_cost" in study.info.detail
    assert study.update(max_cost=4).status == "active"
    assert len(study.run()) == 1


def test_too_few_trials_for_a_points_repeats_are_not_blamed_on_the_cost(service):
    fidelity = {"cheapest": 1, "full": 9}
    study = create(service, method="auto", fidelity=fidelity, repeats=2, max_trials=1, max_cost=100)
    study.run()
    assert study.status == ("finished", "budget")
    assert "Raise max_trials" in study.info.detail


def test_a_told_cost_replaces_the_count(service):
    study = create(service, max_cost=2)
    for _ in range(4):
        assert study.tell(study.take(), value=1, cost=0.5).cost == 0.5
    assert (study.status, study.info.cost) == (("finished", "budget"), 2)


def test_money_lets_one_trial_out_until_a_cost_is_known_and_then_those_that_fit(backend):
    study = create(backend, cost_unit="usd", max_cost=10)
    (first,) = study.ask(count=8).trials
    assert study.ask().reason == "first_cost"
    study.tell(first, value=1, cost=3)
    out = study.ask(count=8).trials
    assert (len(out), study.info.reserved_cost) == (2, 6)
    for trial in out:
        study.tell(trial, value=1, cost=3)
    assert (study.status, study.info.cost) == (("finished", "budget"), 9)


def test_a_past_trial_teaches_the_cost_and_spends_nothing(service):
    study = create(service, cost_unit="usd", max_cost=10)
    study.add({"params": {"x": 0.1, "y": 0.1}, "value": 1, "cost": 2})
    assert (len(study.ask(count=8).trials), study.info.cost) == (5, 0)


@pytest.mark.parametrize("flawed", [{}, {"cost": -1}, {"cost": "3 dollars"}, {"cost": "NaN"}])
def test_a_missing_cost_keeps_the_value_and_counts_as_average(service, flawed):
    study = create(service, cost_unit="usd", max_cost=10)
    study.tell(study.take(), value=1, cost=2)
    told = study.tell(study.take(), value=0.5, **flawed)
    assert (told.value, told.cost, study.info.cost) == (0.5, 2, 4)
    assert "gave no cost" in told.warnings[-1]


def test_a_budget_that_no_tell_ever_touches_pauses_the_study(service):
    study = create(service, cost_unit="usd", max_cost=10, max_failures=3)
    assert len(study.run()) == 3
    assert study.status == ("paused", "failures")
    assert "no cost in usd" in study.info.detail


def test_seconds_run_from_lease_to_tell_over_all_attempts(service, clock):
    study = create(service, cost_unit="seconds", max_cost=100, lease_seconds=20)
    trial = study.take()
    clock.advance(5)
    assert study.release(trial).cost == 5
    clock.advance(1000)  # in the queue
    trial = study.take()
    clock.advance(25)  # past its lease
    assert study.tell(trial, value=1).cost == study.info.cost == 30
    assert len(study.ask(count=8).trials) == 2


def test_nothing_goes_out_after_the_deadline(service, clock):
    study = create(service, deadline=moment(clock, 60))
    study.run(most=1)
    running, released = study.take(), study.take()
    study.release(released)
    clock.advance(60)
    assert (study.ask().reason, study.status) == ("draining", ("active", None))
    study.tell(running, value=1)
    assert (study.ask().status, study.status) == ("finished", ("finished", "budget"))
    assert "deadline has passed" in study.info.detail
    with pytest.raises(Conflict, match="deadline"):
        study.certify()
    study.update(deadline=moment(clock, 60))
    assert study.take().number == released.number


def test_an_idle_study_reads_as_finished_once_its_deadline_passes(service, clock):
    study = create(service, deadline=moment(clock, 60))
    clock.advance(61)
    assert service.list_studies().items[0].status == "finished"
    assert study.status == ("finished", "budget")


def test_joining_raises_a_budget_and_never_lowers_it(service, clock):
    create(service, max_cost=5, deadline=moment(clock, 60))
    study = create(service, max_cost=8, deadline=moment(clock, 90))
    create(service, max_cost=5, deadline=moment(clock, 60))
    assert (study.info.max_cost, study.info.deadline.timestamp()) == (8, clock.now + 90)
    with pytest.raises(StudyMismatch, match="max_cost"):
        create(service, max_cost=6)


@pytest.mark.parametrize(
    ("deadline", "words"), [("2030-01-01T00:00:00", "has no time zone"), (3600, "is a time, not a")]
)
def test_a_deadline_is_a_time_with_a_zone(service, deadline, words):
    with pytest.raises(InvalidRequest, match=f"deadline: {words}"):
        create(service, deadline=deadline)


def test_a_point_goes_out_only_if_all_its_repeats_fit(service):
    study = create(service, repeats=3, max_cost=8)
    assert (len(study.run()), study.status) == (6, ("finished", "budget"))


def test_certifying_raises_the_budget_by_its_cost(service):
    study = create(service, max_cost=2)
    study.run()
    assert (len(study.certify()), study.info.max_cost) == (4, 6)
    assert (len(study.run()), study.info.cost) == (4, 6)


def test_costs_survive_an_export(service, clock):
    study = create(service, cost_unit="usd", max_cost=20, deadline=moment(clock, 10**9))
    for cost in (1, None, 5):
        study.tell(study.take(), value=1, cost=cost)
    study.take()
    with closing(Service.open("sqlite://", clock=clock)) as other:
        copy = other.import_study(io.BytesIO(b"".join(service.export_study(study.id)))).study
        assert [trial.cost for trial in other.list_trials(copy.id).items] == [1, 1, 5, None]
    fields = {"cost", "reserved_cost", "max_cost", "cost_unit", "deadline", "spent"}
    assert copy.model_dump(include=fields) == study.info.model_dump(include=fields)
