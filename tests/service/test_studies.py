import io

import pytest

from descant.errors import InvalidRequest, StudyExists, StudyMismatch, StudyNotFound
from descant.wire.parsing import parse
from descant.wire.study import CreateStudy
from tests.support.driving import LINE, MIXED, PLANE, create


def test_a_study_reads_back_with_its_defaults_filled_in(backend):
    joined = backend.create_study(parse(CreateStudy, {"space": MIXED, "method": "coordinate-ds"}))
    study = joined.study
    assert joined.created
    assert study.id.startswith("st_")
    assert backend.get_study(study.name) == backend.get_study(study.id) == study
    assert list(study.space.items()) == list(MIXED.items())
    assert (study.status, study.reason, study.best) == ("active", None, None)
    assert (study.lease_seconds, study.max_attempts, study.max_failures, study.repeats) == (86400, 3, 10, 1)
    assert (study.options["initial_step"], study.options["min_step"]) == (0.25, 1e-3)
    assert study.created_at.utcoffset().total_seconds() == 0


@pytest.mark.parametrize("name", ["team/exp 1", "100% ü?#", "import", "..", "x'; DROP TABLE studies; --"])
def test_any_printable_name_is_kept_and_found(backend, name):
    study = create(backend, name=name)
    assert backend.get_study(name).id == study.id
    assert [found.name for found in backend.list_studies(name=name).items] == [name]


def test_joining_compares_only_the_fields_given(backend):
    first = create(backend, max_trials=5, tolerance=1e-3, method="coordinate-ds", options={"shrink": 0.25})
    request = {"name": "study", "space": dict(reversed(PLANE.items())), "options": {"initial_step": 0.25}}
    joined = backend.create_study(parse(CreateStudy, request))
    assert (joined.created, joined.study.id, joined.study.max_trials) == (False, first.id, 5)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"space": LINE}, ["space.y", "study.update"]),
        ({"space": PLANE | {"y": {"type": "float", "low": 0, "high": 2}}}, ["space.y", "2"]),
        ({"direction": "maximize"}, ["direction", "another name"]),
        ({"max_trials": 4}, ["max_trials", "PATCH"]),
        ({"max_trials": None}, ["max_trials"]),
        ({"start": {"x": 0.1}}, ["start"]),
    ],
)
def test_joining_with_other_settings_says_what_differs(backend, fields, words):
    study = create(backend, max_trials=5)
    before = study.info
    with pytest.raises(StudyMismatch) as refusal:
        create(backend, **fields)
    assert all(word in refusal.value.detail for word in words)
    assert study.info == before


def test_a_script_with_former_settings_still_joins_and_only_a_new_highest_budget_applies(backend):
    study = create(backend, max_trials=5)
    study.update(max_trials=9, space=PLANE | {"y": {"type": "float", "low": 0, "high": 2}})
    study.update(max_trials=7)
    assert create(backend, max_trials=5).info.max_trials == 7
    assert create(backend, max_trials=9).info.max_trials == 7
    with pytest.raises(StudyMismatch):
        create(backend, max_trials=8)
    assert create(backend, max_trials=10).info.max_trials == 10
    assert study.info.space["y"]["high"] == 2


def test_if_exists_and_a_repeated_request(backend):
    first = create(backend, if_exists="error", request_id="a")
    assert create(backend, if_exists="error", request_id="a").id == first.id
    with pytest.raises(StudyExists):
        create(backend, if_exists="error", request_id="b")
    second = create(backend, if_exists="replace", request_id="c")
    second.run(most=1)
    assert create(backend, if_exists="replace", request_id="c").info.counts.complete == 1
    assert second.id != first.id
    assert create(backend, name=None, request_id="d").id == create(backend, name=None, request_id="d").id


def test_a_refused_replacement_keeps_the_study(backend):
    study = create(backend)
    with pytest.raises(InvalidRequest, match=r"start\.x"):
        create(backend, if_exists="replace", start={"x": 7})
    assert backend.get_study("study").id == study.id


def test_a_deleted_name_starts_empty_under_a_new_id(backend):
    old = create(backend)
    old.run(most=2)
    backend.delete_study("study")
    with pytest.raises(StudyNotFound):
        old.ask()
    new = create(backend)
    assert new.id != old.id
    assert new.trials == []


def test_lists_are_paged(backend):
    studies = [create(backend, name=f"s{index}") for index in range(3)]
    first = backend.list_studies(limit=2)
    rest = backend.list_studies(limit=2, cursor=first.next)
    assert ([study.name for study in first.items + rest.items], rest.next) == (["s0", "s1", "s2"], None)
    study = studies[0]
    trials = study.ask(count=5).trials
    for trial in trials[1::2]:
        study.tell(trial, value=1)
    page = backend.list_trials(study.id, state="running", limit=2)
    last = backend.list_trials(study.id, state="running", limit=2, cursor=page.next)
    assert ([trial.number for trial in page.items + last.items], last.next) == ([0, 2, 4], None)
    for bad in ({"cursor": "x"}, {"limit": 1001}, {"state": "done"}):
        with pytest.raises(InvalidRequest, match=next(iter(bad))):
            backend.list_trials(study.id, **bad)


def test_pausing_stopping_and_resuming(backend):
    study = create(backend)
    trial = study.take()
    assert study.update(status="paused").status == "paused"
    answer = study.ask()
    assert (answer.status, answer.reason, answer.paused_by) == ("wait", "paused", "user")
    study.update(status="finished")
    assert (study.ask().status, study.status) == ("finished", ("finished", "stopped"))
    assert study.tell(trial, value=1).state == "complete"
    study.update(status="active")
    assert study.take().number == 1


@pytest.mark.parametrize(("direction", "values"), [("minimize", [3, 1]), ("maximize", [1, 3])])
def test_a_target_finishes_the_study_and_values_keep_their_sign(backend, direction, values):
    study = create(backend, direction=direction, target=2, method="coordinate-ds")
    for value in values:
        assert study.status == ("active", None)
        study.tell(study.take(), value=value)
    assert study.status == ("finished", "target")
    assert study.info.best.value == study.state.iterate.value == values[-1]
    assert study.update(target=None).status == "active"


@pytest.mark.parametrize("method", ["auto", "coordinate-ds", "random"])
def test_the_first_iterate_is_the_start(service, method):
    iterate = create(service, method=method, start={"x": 0.1}).state.iterate
    assert (iterate.params, iterate.value) == ({"x": 0.1, "y": 0.5}, None)


def test_a_study_keeps_its_project_and_attrs(backend):
    study = create(backend, project="vision", attrs={"commit": "3f2a", "data": 7})
    create(backend, name="other")
    assert create(backend, attrs={"commit": "later"}).info.attrs == {"commit": "3f2a", "data": 7}
    assert study.update(merge_attrs={"data": None}).attrs == {"commit": "3f2a", "data": None}
    assert study.update(attrs={"notes": "x" * 9000}, max_trials=5).attrs.keys() == {"notes"}
    with pytest.raises(InvalidRequest, match="merge_attrs: with these"):
        study.update(merge_attrs={"more": "x" * 9000})
    with pytest.raises(StudyMismatch, match="project"):
        create(backend, project="speech")
    assert [listed.id for listed in backend.list_studies(project="vision").items] == [study.id]
    copy = backend.import_study(io.BytesIO(b"".join(backend.export_study(study.id))), name="copy").study
    assert (copy.project, copy.attrs) == ("vision", study.info.attrs)
    assert study.update(project=None).project is None
