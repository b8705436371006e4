"""Several objectives: what a tell must give, and what reads the front."""

import io
import json

import pytest

from descant.errors import Conflict, InvalidRequest, StudyMismatch
from descant.wire.confirmation import Confirm
from descant.wire.trial import Ask, CollectCheckpoints
from descant_server.service.analysis import browsing
from tests.support.driving import LINE, Driver, create

AIMS = {"accuracy": "maximize", "latency": "minimize"}


def past(x, *values, **fields):
    return {"params": {"x": x}, "values": list(values)} | fields


def front(study, **query):
    return [trial.number for trial in study.backend.list_front(study.id, **query).items]


@pytest.fixture
def study(service):
    return create(service, LINE, objectives=AIMS)


@pytest.fixture
def traded(study):
    study.add(past(0.1, 0.7, 1), past(0.2, 0.9, 5), past(0.3, 0.8, 2), past(0.4, 0.75, 3))
    return study


@pytest.mark.parametrize(
    "told",
    [{"value": 1}, {"values": [1]}, {"values": []}, {"values": [1, 2, 3]}, {"values": {"accuracy": 1, "size": 2}}],
)
def test_the_wrong_values_name_the_objectives_and_leave_the_lease_good(study, told):
    trial = study.take()
    with pytest.raises(InvalidRequest, match="accuracy, latency"):
        study.tell(trial, **told)
    done = study.tell(trial, values={"latency": 2, "accuracy": 0.9})
    assert (done.state, done.value, done.values) == ("complete", None, [0.9, 2])
    assert study.tell(trial, values=[0.9, 2]) == done
    with pytest.raises(Conflict):
        study.tell(trial, values=[0.9, 3])
    assert (study.info.best, study.info.front_size) == (None, 1)


def test_one_value_that_is_not_finite_fails_the_trial(study):
    failed = study.tell(study.take(), values=[0.9, "Infinity"])
    assert (failed.state, failed.values, failed.error) == ("failed", None, "the value of latency was Infinity")
    assert study.tell(study.take(), value=None).state == "failed"


def test_one_objective_takes_one_value_either_way(service):
    study = create(service)
    trial = study.take()
    with pytest.raises(InvalidRequest, match="has one objective"):
        study.tell(trial, values=[1, 2])
    done = study.tell(trial, values=[1])
    assert (done.value, done.values, front(study)) == (1, [1], [0])


def test_a_worker_from_release_1_is_refused_before_it_trains(study):
    with pytest.raises(Conflict, match=r"several objectives \(accuracy, latency\).*upgrade"):
        study.backend.ask_for_old_worker(study.id, Ask())


def test_the_front_is_sorted_bounded_and_paged(traded):
    assert front(traded) == [1, 2, 0]
    assert front(traded, by="latency") == [0, 2, 1]
    assert front(traded, within={"latency": 2}) == [2, 0]
    assert front(traded, by="latency", within={"accuracy": 0.8}) == [2, 1]
    first = traded.backend.list_front(traded.id, limit=2)
    traded.add(past(0.5, 0.99, 9))
    assert front(traded, cursor=first.next) == [0]
    assert traded.backend.get_overview(traded.id).front == [4, 1, 2, 0]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"by": "acuracy"}, "did you mean accuracy"),
        ({"within": {"size": 1}}, "within.size"),
        ({"against": "size"}, "one objective"),
        ({"direction": "maximize"}, "against"),
        ({"cursor": "1_2_nan_3"}, "cursor"),
    ],
)
def test_a_bad_query_names_its_field(traded, query, words):
    with pytest.raises(InvalidRequest, match=words):
        front(traded, **query)


def test_one_objective_has_a_front_against_a_metric_or_the_cost(service):
    study = create(service, LINE, metric="loss")
    rows = [(0.1, 3, 1, 9), (0.2, 1, 6, 2), (0.3, 2, 7, 1), (0.2, 2, 4, 2)]
    study.add(*(past(x, loss, metrics={"size": size}, cost=cost) for x, loss, size, cost in rows), past(0.4, 0))
    items = service.list_front(study.id, against="size").items
    assert [(trial.number, trial.value, trial.metrics) for trial in items] == [
        (1, 1.5, {"size": 5}),
        (0, 3, {"size": 1}),
    ]
    assert front(study, against="size", direction="maximize") == [1, 2]
    assert front(study, against="size", by="loss", within={"size": 4}) == [0]
    assert front(study, against="cost", by="cost") == [2, 1]
    with pytest.raises(InvalidRequest, match="did you mean size"):
        front(study, against="sise")


def test_certify_polls_around_a_trial_on_the_front(traded):
    for fields in ({}, {"number": 3}):
        with pytest.raises(InvalidRequest, match="on the front"):
            traded.certify(**fields)
    poll = traded.certify(number=2)
    assert len(poll) == 2
    assert sum(trial.params["x"] for trial in poll) / 2 == pytest.approx(0.3)


def test_the_whole_front_keeps_its_checkpoints(service):
    study = create(service, LINE, objectives=AIMS, keep_checkpoints=1)
    for values in ([0.7, 1], [0.9, 5], [0.8, 2], [0.85, 6]):
        study.tell(study.take(), values=values)
    assert service.collect_checkpoints(study.id, CollectCheckpoints(stored=[0, 1, 2, 3])).discard == [3]


def test_pruners_follow_the_first_objective(service):
    study = create(service, LINE, objectives=AIMS, pruner={"type": "median", "startup_trials": 1})
    study.add(past(0.1, 0.8, 1, interim=[{"step": 1, "value": 0.5}]))
    assert [study.heartbeat(study.take(), step=1, value=value).stop for value in (0.6, 0.4)] == [False, True]


def test_a_history_is_known_by_all_its_values(traded):
    rows = [past(0.1, 0.7, 1), past(0.2, 0.9, 4), {"params": {"x": 0.6}, "state": "pruned", "value": 0.1}, past(0.7, 1)]
    report = traded.backend.import_history(traded.id, io.BytesIO(json.dumps(rows).encode()), skip_unfit=True)
    assert (report.known, report.added, report.unfit) == (1, 2, 1)
    assert (traded.trial(5).value, traded.trial(5).values) == (0.1, None)


def test_an_export_keeps_the_front_and_refuses_a_missing_value(traded):
    service, export = traded.backend, b"".join(traded.backend.export_study(traded.id))
    copy = Driver(service, service.import_study(io.BytesIO(export), name="copy").study.id)
    assert (copy.trials, front(copy), copy.info.front_size) == (traded.trials, [1, 2, 0], 3)
    with pytest.raises(InvalidRequest, match=r"trials\W2\W+values"):
        service.import_study(io.BytesIO(export.replace(b'"values":[0.8,2.0]', b'"values":[0.8,2,3]')), name="bad")


@pytest.mark.parametrize("given", [{"objectives": dict(reversed(AIMS.items()))}, {"direction": "minimize"}])
def test_joining_compares_the_objectives_in_order(study, given):
    assert create(study.backend, LINE, objectives=AIMS).id == study.id
    with pytest.raises(StudyMismatch, match="objectives"):
        create(study.backend, LINE, **given)


def test_a_limit_on_one_value_cannot_be_added_later(study):
    with pytest.raises(InvalidRequest, match="target: does not go with several objectives"):
        study.update(target=1)


def test_trials_are_browsed_by_any_objective(traded):
    query = {"search": "latency<5", "state": "", "origin": "", "sort": "-latency", "page": 1}
    _, listing = browsing.trials(traded.backend.gateway, traded.id, **query)
    assert [row.trial.number for row in listing.rows] == [3, 2, 0]


def test_each_objective_has_its_own_importance(service):
    study = create(service, objectives=AIMS)
    study.add(*({"params": {"x": x / 4, "y": y / 4}, "values": [x, y]} for x in range(4) for y in range(4)))
    assert service.get_importance(study.id).summary.startswith("x matters most")
    assert "effect on latency" in (latency := service.get_importance(study.id, objective="latency")).summary
    assert latency.parameters["y"] > 0.8


def test_the_front_and_a_confirmation_read_alike_through_any_backend(backend):
    study = create(backend, LINE, objectives={"a=b": "maximize", "latency & more": "minimize"})
    study.add(past(0.1, 0.7, 1e-9), past(0.2, 0.9, 5), past(0.3, 0.8, 2e300))
    assert front(study, by="latency & more", within={"a=b": 1e-20, "latency & more": 1e20}) == [0, 1]
    assert front(study, cursor=backend.list_front(study.id, limit=1).next) == [0]
    assert len(backend.confirm(study.id, Confirm(top=1, repeats=1)).trials) == 1
    study.tell(study.take(), values={"latency & more": 7, "a=b": 0.5})
    (point,) = backend.get_confirmation(study.id).points
    assert (point.means, point.standard_errors) == ([0.7, 6], pytest.approx([0.2, 1]))
    assert front(study) == [2, 0]
