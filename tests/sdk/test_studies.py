"""Making and finding studies, reading their results, and changing them."""

import csv
import importlib
import sys
import uuid

import pytest

import descant
from descant.wire.trial import AddTrials
from tests.sdk.helpers import SPACE, new_study, run_script, square, states


def test_the_default_is_a_file_in_the_current_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.delenv("DESCANT_URL", raising=False)
    monkeypatch.chdir(tmp_path)
    study = descant.create_study("first", SPACE, method="random")
    assert str(tmp_path / "descant.db") in caplog.text
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    study.optimize(square, n_trials=2)
    assert descant.list_studies() == []
    assert [found.counts.complete for found in descant.list_studies(url=f"sqlite:///{tmp_path}/descant.db")] == [2]


def test_a_database_in_memory_is_new_for_each_study():
    first, second = (descant.create_study("same", SPACE, url="sqlite://") for _ in range(2))
    assert first.id != second.id


def test_a_deleted_file_gives_a_new_database(tmp_path):
    url = f"sqlite:///{tmp_path}/a.db"
    old = descant.create_study("same", SPACE, url=url)
    for file in tmp_path.iterdir():
        file.unlink()
    assert descant.create_study("same", SPACE, url=url).id != old.id


@pytest.mark.parametrize("name", ["a/b", "..", "import", "50% ?x=1#y", "ünï cødé", "a\\b"])
def test_any_name_can_be_loaded_and_deleted_over_http(server, name):
    study = descant.create_study(name, SPACE, url=server.url, if_exists="replace")
    assert descant.load_study(name, url=server.url).id == study.id
    descant.delete_study(name, url=server.url)
    with pytest.raises(descant.StudyNotFound, match=server.url):
        descant.load_study(name, url=server.url)


def test_joining_a_finished_study_warns_and_trains_nothing(url):
    arguments = {"name": uuid.uuid4().hex, "space": SPACE, "url": url, "method": "random", "max_trials": 2}
    descant.create_study(**arguments).optimize(square)
    with pytest.warns(UserWarning, match="already finished"):
        latecomer = descant.create_study(**arguments)
    latecomer.optimize(lambda trial: pytest.fail("no trial is left"))
    assert (latecomer.ask(), latecomer.status, latecomer.reason) == (None, "finished", "budget")
    with pytest.raises(descant.StudyExists):
        descant.create_study(**arguments, if_exists="error")
    assert descant.create_study(**arguments, if_exists="replace").trials == []


@pytest.mark.parametrize(
    ("fields", "cure"),
    [
        ({"max_trails": 3}, "did you mean max_trials"),
        ({"storage": "sqlite://"}, "called url"),
    ],
)
def test_an_unknown_field_names_its_cure(fields, cure):
    with pytest.raises(descant.InvalidRequest, match=cure):
        new_study(**fields)


def test_best_says_that_there_is_none_yet():
    study = new_study()
    study.tell(study.ask(), error=MemoryError("out of memory"))
    assert study.best is None
    with pytest.raises(descant.NoBestTrial, match="1 failed"):
        _ = study.best_params
    study.tell(study.ask(), 0.1, constraints={"size": 1})
    with pytest.raises(ValueError, match="feasible"):
        _ = study.best_value
    feasible = study.tell(study.ask(), 0.9, constraints={"size": 0})
    assert (study.best_trial, study.best_params, study.best_value) == (feasible, feasible.params, 0.9)


def test_history_can_be_added_queued_invalidated_and_given_a_new_space(url):
    study = new_study(url, max_trials=10)
    past = study.add_trial({"x": 0.5}, 0.25, metrics={"seconds": 3})
    assert study.enqueue_trial({"x": 0.5}) == past
    again = study.enqueue_trial({"x": 0.5}, repeat=True, tolerance=1e-6)
    trial = study.ask()
    assert (trial.number, trial.tolerance) == (again.number, 1e-6)
    study.tell(trial, 0.3)
    assert study.invalidate(past.number).state == "invalid"
    study.update(space={**SPACE, "n": descant.Int(1, 3, default=1)}, max_trials=2)
    study.optimize(lambda trial: trial.params["n"])
    assert (states(study), study.best_value) == (["invalid", "complete", "complete"], 0.3)
    with pytest.raises(descant.InvalidRequest, match="value"):
        study.add_trial({"x": 0.1, "n": 1})


def test_trials_are_read_across_pages():
    study = new_study()
    rows = [{"params": {"x": index / 2000}, "value": 1.0} for index in range(1001)]
    study.backend.add_trials(study.id, AddTrials(trials=rows))
    assert [trial.number for trial in study.trials] == list(range(1001))


def test_an_export_moves_a_study_to_another_database(url, tmp_path):
    study = new_study(max_trials=6)
    study.optimize(square, n_trials=4)
    study.export(tmp_path / "study.json")
    study.export(tmp_path / "trials.csv")
    copy = descant.import_study(tmp_path / "study.json", f"copy/{study.name}", url=url)
    for each in (study, copy):
        each.optimize(square)
    assert [(t.params, t.value) for t in copy.trials] == [(t.params, t.value) for t in study.trials]
    assert len(list(csv.DictReader((tmp_path / "trials.csv").read_text("utf-8-sig").splitlines()))) == 4


def test_a_failed_export_keeps_the_earlier_file(server, tmp_path):
    study, file = new_study(server.url), tmp_path / "study.json"
    file.write_text("earlier")
    descant.delete_study(study.name, url=server.url)
    with pytest.raises(descant.StudyNotFound):
        study.export(file)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_certify_trains_one_poll_of_a_finished_study(url):
    study = new_study(url, {"x": descant.Float(-1, 1), "y": descant.Float(-1, 1)}, method="auto", max_trials=1)

    def bowl(trial):
        return trial.params["x"] ** 2 + trial.params["y"] ** 2

    study.optimize(bowl)
    certificate = study.certify(bowl, n_jobs=2, timeout=None)
    assert (certificate.kind, certificate.params) == ("estimate", {"x": 0.0, "y": 0.0})
    assert (states(study), study.status) == (["complete"] * 5, "finished")


def test_a_notebook_gets_a_summary_plots_and_importance(server):
    study = new_study(server.url, {"x": descant.Float(-1, 1), "<b>": descant.Float(0, 1)}, max_trials=30)
    study.optimize(square)
    assert study.name in study._repr_html_()
    assert all(figure.data for figure in study.plots().values()) and study.plots()
    assert next(iter(study.importance().parameters)) == "x"


@pytest.mark.parametrize("old", ["connection", "http_backend", "logs", "runner.reading", "workers.task"])
def test_a_module_of_release_1_imports_by_its_old_name_and_is_not_a_copy(old):
    module = importlib.import_module(f"descant.{old}")
    assert module.__name__.endswith(old) and module.__name__ != f"descant.{old}"
    assert sys.modules[module.__name__] is module


def test_the_client_alone_stays_light_and_says_what_to_install(server):
    output = run_script(
        """
        import sys
        sys.modules["descant_server"] = None
        import descant
        assert not {"pydantic", "httpx2", "rich", "numpy"} & set(sys.modules)
        study = descant.create_study(None, {"<script>": descant.Float(0, 1)}, url=sys.argv[1], method="random")
        study.optimize(lambda trial: 1.0, n_trials=1)
        assert "numpy" not in sys.modules
        print(descant.__version__, study._repr_html_())
        try:
            descant.create_study(None, {"x": descant.Float(0, 1)}, url="sqlite://")
        except descant.DescantError as error:
            print(error)
        """,
        server.url,
    )
    assert "&lt;script&gt;" in output and "<script>" not in output
    assert "pip install ." in output


def test_every_public_name_and_error_is_at_the_top_level():
    errors = {name for name, kind in vars(descant.errors).items() if isinstance(kind, type) and hasattr(kind, "code")}
    assert errors <= set(descant.__all__)
    assert all(getattr(descant, name).__name__ == name for name in descant.__all__)


def test_the_state_also_reads_as_the_json_that_it_is_over_http():
    state = descant.create_study("s", SPACE, url="sqlite://", method="coordinate-ds").state
    assert ("certificate" in state, "colour" in state) == (True, False)
    assert (state["step"], state.get("step"), state.get("colour", 1)) == (0.25, 0.25, 1)
