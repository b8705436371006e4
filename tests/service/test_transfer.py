import io
import json
from contextlib import closing

import pytest

from descant.errors import InvalidRequest, StudyExists, StudyNotFound
from descant_server.service import Service
from descant_server.store.trials import Trials
from tests.support.driving import LINE, MIXED, Driver, bowl, create


def exported(study, kind="json"):
    return b"".join(study.backend.export_study(study.id, kind))


def imported(backend, export, name=None):
    return Driver(backend, backend.import_study(io.BytesIO(export), name=name).study.id)


def lines(*rows):
    return io.BytesIO("\n".join(map(json.dumps, rows)).encode())


@pytest.mark.parametrize("method", ["auto", "mesh-ds"])
def test_a_study_moves_between_databases_mid_search(backend, method):
    with closing(Service.open("sqlite://")) as source:
        study = create(source, MIXED, method=method, max_trials=24, pruner={"type": "asha"}, direction="maximize")
        study.run(most=12)
        study.tell(study.take(), error="boom")
        out = study.take()
        study.heartbeat(out, step=1, value=0.12345678901234566, attrs={"path": "a"})
        export = exported(study)
        assert out.lease.encode() not in export
        moved = imported(backend, export)
        assert moved.trials[:-1] == study.trials[:-1]
        assert moved.trial(out.number).state == "queued"
        assert moved.trial(out.number).interim == study.trial(out.number).interim
        assert moved.state == study.state
        for copy in (study, moved):
            copy.tell(out, value=bowl(out.params))
        assert [trial.params for trial in moved.run()] == [trial.params for trial in study.run()]
        assert (moved.info.best, moved.info.counts) == (study.info.best, study.info.counts)


def test_importing_twice_changes_nothing_and_a_taken_name_is_refused(backend):
    study = create(backend)
    study.run(most=2)
    export = exported(study)
    with pytest.raises(StudyExists):
        imported(backend, export)
    assert imported(backend, export, "copy").id == imported(backend, export, "copy").id != study.id


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_export_that_was_saved_again_imports_the_same(backend, encoding):
    study = create(backend, MIXED, name="größe")
    study.run(most=3)
    text = json.dumps(dict(reversed(json.loads(exported(study)).items())), indent=2, ensure_ascii=False)
    assert imported(backend, text.replace("\n", "\r\n").encode(encoding), "copy").trials == study.trials


def test_an_edited_value_reaches_the_search(backend):
    study = create(backend, method="coordinate-ds")
    study.run(most=6)
    document = json.loads(exported(study))
    document["trials"][1]["value"] = -5
    assert imported(backend, json.dumps(document).encode(), "copy").state.iterate.value == -5


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace('"version":2', '"version":99'), "version 99.*upgrade"),
        (lambda text: text.replace('"number":1,"state"', '"number":7,"state"'), r"trials\[1\]\.number"),
        (lambda text: text.replace('"state":"complete"', '"state":"running"'), r"trials\[0\]\.state"),
        (lambda text: text.replace('"engine":"{', '"engine":"{ '), r"resume\.engine"),
        (lambda text: '{"trials": []}', "not a descant export"),
        (lambda text: "[" * 10**5, "nested"),
    ],
)
def test_a_damaged_export_creates_nothing(backend, damage, words):
    study = create(backend)
    study.run(most=3)
    with pytest.raises(InvalidRequest, match=words):
        imported(backend, damage(exported(study).decode()).encode(), "copy")
    with pytest.raises(StudyNotFound):
        backend.get_study("copy")


def test_a_history_is_imported_once_with_its_true_repeats(backend):
    study = create(backend, LINE)
    rows = [{"params": {"x": index % 1100 / 1100}, "value": 1 + index % 1100} for index in range(1200)]
    first, second = (backend.import_history(study.id, lines(*rows)) for _ in range(2))
    assert (first.added, first.known, second.added, second.known) == (1200, 0, 0, 1200)
    assert (study.info.counts.complete, study.info.best.value, study.info.spent) == (1200, 1, 0)


def test_a_listed_history_keeps_its_numbers_and_takes_the_nan_that_python_writes(service):
    study = create(service, LINE)
    values = [-0.0, 0.1 + 0.2, 1e16, 5e-324, 10**30, float("nan"), float("inf")]
    rows = [{"params": {"x": index / 10}, "value": value} for index, value in enumerate(values)]
    service.import_history(study.id, io.BytesIO(json.dumps(rows).encode()))
    assert [trial.value for trial in study.trials] == [*values[:4], 1e30, None, None]


def test_rows_that_do_not_fit_stop_an_import_unless_skipped(backend):
    study = create(backend, LINE)
    rows = [{"params": {"x": 0.5}, "value": 1}, {"params": {"x": 9}, "value": 1}, {"params": {"x": 0.1}}]
    with pytest.raises(InvalidRequest) as refusal:
        backend.import_history(study.id, lines(*rows))
    assert [field.path for field in refusal.value.fields] == [("trials", 1, "params", "x"), ("trials", 2, "value")]
    assert study.trials == []
    report = backend.import_history(study.id, lines({"trials": rows}), skip_unfit=True)
    assert (report.added, report.unfit, len(report.problems)) == (1, 2, 2)


def test_the_same_value_at_another_tolerance_or_with_other_constraints_is_another_result(service):
    study, row = create(service, LINE), {"params": {"x": 0.5}, "value": 1}
    rows = [row | {"tolerance": 0.1}, row | {"tolerance": 0.001}, row | {"constraints": {"size": 1}}]
    added = [service.import_history(study.id, lines(each)).added for each in [*rows, *rows, row]]
    assert added == [1, 1, 1, 0, 0, 0, 0]


def test_rows_that_repeat_a_few_points_are_not_read_again_for_each_batch(service, monkeypatch):
    study = create(service, LINE)
    rows = [{"params": {"x": index % 4 / 4}, "value": index % 4 + index % 8} for index in range(4000)]
    read, of_points = [], Trials.of_points
    monkeypatch.setattr(Trials, "of_points", lambda *given: read.extend(found := of_points(*given)) or found)
    first, second = (service.import_history(study.id, lines(*some)) for some in (rows[:3000], rows))
    study.update(space={"x": LINE["x"] | {"high": 2}})
    assert (first.added, second.known, second.added, len(read)) == (3000, 3000, 1000, 3000)
    assert (study.info.best.params, study.info.best.value) == ({"x": 0}, 2)
