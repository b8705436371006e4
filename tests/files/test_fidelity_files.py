"""Fidelity and cost in study files and histories."""

from datetime import UTC, datetime

import pytest

from descant.errors import InvalidRequest
from descant.files.importing import import_file
from tests.support.driving import LINE, create

EPOCHS = {"name": "epochs", "cheapest": 1, "full": 9}
SPACE = "space: {x: {type: float, low: 0, high: 1}}\n"


@pytest.mark.parametrize(
    "time", ["2100-01-05T08:30:00Z", "2100-01-05 9:30:00.00 +1", "2100-01-05t03:00:00-05:30", "2100-01-05 08:30:00 UTC"]
)
def test_a_deadline_may_be_any_yaml_timestamp_with_a_zone(read, time):
    assert read(f"{SPACE}deadline: {time}").request.deadline == datetime(2100, 1, 5, 8, 30, tzinfo=UTC)


def test_a_folder_of_checkpoints_is_relative_to_the_file(read, tmp_path):
    (tmp_path / "sub").mkdir()
    assert read(f"{SPACE}checkpoints: ck", "sub/s.yaml").request.checkpoints == str(tmp_path.resolve() / "sub/ck")
    assert read(f"{SPACE}checkpoints: s3://b/ck", "sub/s.yaml").request.checkpoints == "s3://b/ck"


@pytest.mark.parametrize(
    "line",
    [
        "deadline: 2100-01-05 09:30:00",
        "deadline: 3600",
        "fidelity: epochs",
        "checkpoints: s3://me:secret@b",
        "step: [epoch]",
    ],
)
def test_a_bad_field_is_given_with_its_line(read, line):
    with pytest.raises(InvalidRequest, match=f"study.yaml:2: {line.partition(':')[0]}: "):
        read(SPACE + line)


def efforts(study):
    return [(trial.value, trial.fidelity, trial.cost) for trial in study.trials]


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_an_export_keeps_fidelity_and_cost_and_no_cheap_result_becomes_a_full_one(service, save, kind):
    space = {"cost": LINE["x"], "fidelity": LINE["x"]}
    source, copy = (create(service, space, name=name, fidelity=EPOCHS, cost_unit="usd") for name in "ab")
    for level in (3, 9):
        source.add({"params": {"cost": 0.25, "fidelity": 0.5}, "fidelity": level})
        source.tell(source.take(), value=level, cost=level / 2)
    file = str(save(f"a.{kind}", b"".join(service.export_study(source.id, kind))))
    assert [import_file(service, "b", file).report.added for _ in range(2)] == [2, 0]
    assert (efforts(copy), copy.info.best.value) == ([(3, 3, 1.5), (9, 9, 4.5)], 9)
    assert copy.trials[0].params == {"cost": 0.25, "fidelity": 0.5}
    plain = create(service, space, name="plain")
    with pytest.raises(InvalidRequest, match="fidelity: the study has none"):
        import_file(service, "plain", file)
    import_file(service, "plain", file, skip_unfit=True)
    assert [trial.value for trial in plain.trials] == [9] * (kind == "json")  # only that says what is full


@pytest.mark.parametrize(
    "content",
    [
        "x,Epochs,score\n0.1,3,1\n0.2,9,2\n",
        "config/x;config/epochs;epoch;value\n0,1;3,0;2;1\n0,2;9;8;2\n",
        '{"params": {"x": 0.1, "epochs": 3}, "value": 1}\n{"params": {"x": 0.2}, "value": 2}\n',
    ],
)
def test_a_history_may_give_the_fidelity_by_its_name(service, save, content):
    study = create(service, LINE, name="s", fidelity=EPOCHS)
    import_file(service, "s", str(save("h", content)))
    assert [(trial.value, trial.fidelity) for trial in study.trials] == [(1, 3), (2, 9)]


def test_a_level_that_is_missing_or_unfit_is_reported(service, save):
    create(service, LINE, name="s", fidelity=EPOCHS)
    with pytest.raises(InvalidRequest, match=r"h:2: epochs: has no value.*\nh:3: fidelity: 10 is outside"):
        import_file(service, "s", str(save("h", "x,epochs,value\n0.1,,1\n0.1,10,1\n")))
    assert "taken to be full, 9" in import_file(service, "s", str(save("h", "x,value\n0.1,1\n"))).notes[0]


def test_a_tolerance_column_is_the_fidelity_of_that_name(service, save):
    study = create(service, LINE, name="s", fidelity={"name": "tolerance", "cheapest": 0.1, "full": 1e-4})
    import_file(service, "s", str(save("h", "x,tolerance,value\n0.1,0.01,1\n0.2,1e-6,2\n")))
    assert [trial.fidelity for trial in study.trials] == [0.01, 1e-4]


def test_a_study_with_neither_has_neither_column(service):
    study = create(service, {"cost": LINE["x"]})
    assert b"".join(service.export_study(study.id, "csv")).startswith(b"number,state,value,cost,error,origin,")


def test_the_cost_of_an_imported_continuation_leaves_a_budget_in_trainings_exact(service):
    study = create(service, LINE, max_cost=3, fidelity=EPOCHS | {"resume": True})
    study.add({"params": {"x": 0.5}, "value": 1, "cost": 6 / 9}, *({"params": {"x": n / 100}} for n in range(9)))
    assert len(study.ask(count=9).trials) == 3
