"""What a study copies of earlier ones, and that it stays its own."""

import io
import json

import pytest

from descant.errors import InvalidRequest, StudyMismatch
from descant_server.service import digests
from tests.support.driving import LINE, PLANE, Driver, bowl, create


@pytest.fixture
def earlier(service):
    study = create(service, name="last week")
    points = [{"x": x / 4, "y": y / 4} for x in range(5) for y in range(5)]
    study.add(*({"params": params, "value": bowl(params)} for params in points))
    return study


def learner(service, **fields):
    return create(service, **{"method": "auto", "learn_from": ["last week"]} | fields)


def proposals(study, count=3):
    return [trial.params for trial in study.run(most=count)]


def test_deleting_the_earlier_study_changes_nothing_and_an_export_carries_it(service, earlier):
    study = learner(service)
    assert (study.trials, study.info.best, list(study.state.learned_from)) == ([], None, ["last week"])
    export = b"".join(service.export_study(study.id))
    expected = proposals(learner(service, name="twin"))
    assert expected != proposals(create(service, name="cold", method="auto"))
    service.delete_study(earlier.id)
    digests._read.clear()
    assert learner(service).id == study.id
    assert proposals(study) == expected
    assert proposals(Driver(service, service.import_study(io.BytesIO(export), name="copy").study.id)) == expected
    study.update(max_trials=9, space=PLANE | {"x": LINE["x"] | {"high": 2}})
    assert 0 < study.state.learned_from["last week"] <= 1


def test_a_study_is_joined_by_names_or_ids_but_not_with_others(service, earlier):
    study = learner(service, learn_from=[earlier.id, "last week"])
    assert study.info.learn_from == ["last week"]
    assert learner(service).id == learner(service, learn_from=earlier.id).id == study.id
    with pytest.raises(StudyMismatch, match="learn_from"):
        learner(service, learn_from=[])


def test_a_study_may_learn_from_the_one_that_it_replaces(service, earlier):
    study = learner(service, name="last week", if_exists="replace")
    assert study.id != earlier.id
    assert study.state.learned_from["last week"] > 0


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"learn_from": ["last week", "nowhere"]}, r"learn_from\W1.*no study called"),
        ({"space": {"z": LINE["x"]}}, "no parameter in common"),
        ({"method": "random"}, "learn_from.*random"),
    ],
)
def test_a_refused_study_replaces_nothing(service, earlier, fields, words):
    with pytest.raises(InvalidRequest, match=words):
        learner(service, name="last week", if_exists="replace", **fields)
    assert earlier.info.counts.complete == 25


@pytest.mark.parametrize("damaged", [[], [{"name": "last week"}]])
def test_an_export_without_its_digest_is_refused(service, earlier, damaged):
    export = json.loads(b"".join(service.export_study(learner(service).id)))
    export["resume"]["earlier"] = damaged
    with pytest.raises(InvalidRequest, match="export the study again"):
        service.import_study(io.BytesIO(json.dumps(export).encode()), name="copy")


def test_start_radius_reaches_the_search(service):
    study = create(service, method="auto", start={"x": 0.2}, start_radius=0.05)
    with service.gateway.reading(study.id) as opened:
        assert opened.engine.setup.start_radius == study.info.start_radius == 0.05
    with pytest.raises(InvalidRequest, match=r"start_radius.*grid"):
        create(service, name="other", method="grid", start={"x": 0.2}, start_radius=0.05)
