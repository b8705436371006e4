import math
import re
import shutil
import sqlite3
import sys
from contextlib import closing

import optuna
import pytest

import descant
from descant.errors import InvalidRequest, StudyNotFound, Unavailable
from descant.files.importing import import_file
from descant.wire.parsing import parse
from descant.wire.strict_json import canonical
from descant.wire.study import CreateStudy


def objective(trial):
    lr = trial.suggest_float("lr", 1e-5, 0.1 if trial.number < 10 else 1.0, log=True)
    if trial.number == 3:
        raise ValueError("out of memory")
    if trial.suggest_categorical("kernel", ["rbf", "poly", None]) == "poly":
        trial.suggest_int("degree", 2, 8, step=2)
    for layer in range(trial.suggest_int("layers", 1, 2)):
        trial.suggest_float(f"drop{layer}", 0, 0.3, step=0.1)
    trial.set_user_attr("path", f"runs/{trial.number}")
    trial.report(lr, step=1)
    if trial.number == 5:
        raise optuna.TrialPruned
    return math.inf if trial.number == 7 else lr


def fill(storage):
    sampler = optuna.samplers.RandomSampler(seed=1)
    study = optuna.create_study(storage=storage, study_name="svm", direction="maximize", sampler=sampler)
    study.optimize(objective, n_trials=20, catch=ValueError)
    study.ask()
    return study


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("optuna") / "optuna.db"
    study = fill(f"sqlite:///{path}")
    pair = optuna.create_study(storage=f"sqlite:///{path}", study_name="pair", directions=["minimize", "maximize"])
    sampler_attrs = {"constraints": [-1.0], "constraints:memory": 2.0}
    distributions = {"n": optuna.distributions.IntDistribution(1, 9)}
    for n in (2, 9):
        fields = {"params": {"n": n}, "distributions": distributions, "system_attrs": sampler_attrs}
        pair.add_trial(optuna.trial.create_trial(values=[n, -n], **fields))
    return path, study.trials


@pytest.fixture
def database(source, monkeypatch):
    """Where Optuna is not installed."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "optuna"]:
        monkeypatch.setitem(sys.modules, name, None)
    return str(source[0])


def test_a_study_is_created_with_its_conditions_and_the_source_is_untouched(service, source, database):
    path, originals = source
    before = path.read_bytes()
    imported = import_file(service, "new", database, source_study="svm")
    assert (imported.created, imported.study.direction, imported.report.added) == (True, "maximize", 19)
    space = imported.study.space
    assert (space["lr"]["high"], space["lr"]["log"], space["degree"]["step"]) == (1.0, True, 2)
    conditions = {name: spec["when"] for name, spec in space.items() if spec.get("when")}
    assert conditions == {"degree": {"kernel": ["poly"]}, "drop1": {"layers": [2]}}

    trials = {trial.attrs["path"]: trial for trial in service.list_trials("new").items}
    assert (trials["runs/5"].state, trials["runs/7"].state) == ("pruned", "failed")
    for original in originals[8:20]:
        trial = trials[f"runs/{original.number}"]
        assert (trial.params, trial.value) == (original.params, original.value)
        assert [(interim.step, interim.value) for interim in trial.interim] == [(1, original.value)]
        assert trial.started_at == original.datetime_start.astimezone()
    notes = "\n".join(imported.notes)
    assert "local times" not in notes
    assert "trial 3: left out, having failed" in notes
    assert "trial 20: left out, being running" in notes

    assert import_file(service, "new", f"sqlite:///{path}", source_study="svm").report.known == 19
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_several_objectives_are_taken_in_their_order(service, database):
    assert import_file(service, "pair", database).study.directions == ["minimize", "maximize"]
    assert [trial.values for trial in service.list_trials("pair").items] == [[2, -2], [9, -9]]
    named = {"name": "named", "space": {"n": {"type": "int", "low": 1, "high": 9}}}
    service.create_study(parse(CreateStudy, named | {"objectives": {"size": "minimize", "gain": "maximize"}}))
    assert import_file(service, "named", database, source_study="pair").report.added == 2
    with pytest.raises(InvalidRequest, match=r'it optimises \["values_0"\], and the study \["size", ?"gain"\]'):
        import_file(service, "named", database, source_study="svm")


def test_one_of_several_objectives_can_be_picked(service, database):
    with pytest.raises(InvalidRequest, match=r"2 objectives.*values_1.*--metric"):
        import_file(service, "pair", database, metric="loss")
    assert import_file(service, "pair", database, metric="values_1").study.direction == "maximize"
    trial = service.get_trial("pair", 0)
    assert (trial.value, trial.metrics, trial.constraints) == (-2, {"values_0": 2}, {"0": -1, "memory": 2})


def test_a_study_defined_by_running_takes_each_trials_own_names(source, tmp_path):
    path, originals = source
    study = descant.create_study(url="sqlite://", direction="maximize")
    study.export(tmp_path / "trials.csv")
    with pytest.raises(InvalidRequest, match="run one trial first"):
        study.import_trials(tmp_path / "trials.csv")
    study.import_trials(path, source_study="svm")
    complete = [trial for trial in originals if trial.state.name == "COMPLETE" and math.isfinite(trial.value)]
    assert [trial.params for trial in study.get_trials("complete")] == [trial.params for trial in complete]
    assert study.best_value == max(trial.value for trial in complete)
    study.optimize(objective, n_trials=3)

    copy = descant.create_study(url="sqlite://", direction="maximize")
    copy.optimize(lambda trial: trial.suggest_float("lr", 1e-5, 0.01, log=True), n_trials=1)
    study.export(tmp_path / "trials.csv")
    copy.import_trials(tmp_path / "trials.csv")
    assert copy.best_params == {"lr": study.best_params["lr"]}


def test_the_sources_study_must_be_clear(service, database):
    with pytest.raises(InvalidRequest, match="several studies; pick one with --from"):
        import_file(service, "new", database)
    with pytest.raises(InvalidRequest, match=r"did you mean svm\?"):
        import_file(service, "new", database, source_study="svn")


def test_trials_must_fit_an_existing_study(service, source):
    service.create_study(parse(CreateStudy, {"name": "pair", "space": {"n": {"type": "int", "low": 1, "high": 8}}}))
    with pytest.raises(InvalidRequest, match="trial 1: n: 9 is above the range"):
        import_file(service, "pair", str(source[0]), metric="values_0")
    with pytest.raises(InvalidRequest, match='its direction is "maximize"'):
        import_file(service, "pair", str(source[0]), metric="values_1")
    assert service.list_trials("pair").items == []


def test_a_failed_import_leaves_no_study_behind(service, source, monkeypatch):
    def refuse(*args, **kwargs):
        raise Unavailable("the database is gone")

    monkeypatch.setattr(service, "import_history", refuse)
    with pytest.raises(Unavailable):
        import_file(service, "svm", str(source[0]))
    with pytest.raises(StudyNotFound):
        service.get_study("svm")


def test_a_journal_gives_the_same_study(service, source, tmp_path):
    journal = str(tmp_path / "journal.log")
    fill(optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(journal)))
    from_journal, from_database = import_file(service, "a", journal), import_file(service, "svm", str(source[0]))
    assert canonical(from_journal.study.space) == canonical(from_database.study.space)
    assert from_journal.study.best == from_database.study.best


@pytest.mark.parametrize(("release", "hour"), [("4.9.0", 0), ("5.0.0", 9)])
def test_a_database_holds_local_times_before_optuna_5(service, source, tmp_path, in_tokyo, release, hour):
    path = shutil.copy(source[0], tmp_path / "copy.db")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE version_info SET library_version = ?", [release])
        database.execute("UPDATE trials SET datetime_start = '2026-01-05 09:30:00.000000'")
    notes = import_file(service, "svm", str(path)).notes
    assert service.get_trial("svm", 0).started_at.isoformat() == f"2026-01-05T0{hour}:30:00+00:00"
    assert ("local times" in notes[0]) == (hour == 0)


@pytest.mark.parametrize(("zone", "hour"), [("", 0), ("+00:00", 9)], ids=["optuna 4", "optuna 5"])
def test_a_journal_holds_local_times_before_optuna_5(service, tmp_path, in_tokyo, zone, hour):
    path = tmp_path / "journal.log"
    fill(optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(path))))
    path.write_text(re.sub(r'\d{4}-\d\d-\d\dT[^"]+', f"2026-01-05T09:30:00.000000{zone}", path.read_text()))
    notes = import_file(service, "svm", str(path)).notes
    assert service.get_trial("svm", 0).started_at.isoformat() == f"2026-01-05T0{hour}:30:00+00:00"
    assert ("local times" in notes[0]) == (hour == 0)


def test_a_journal_says_that_it_needs_optuna(service, database, save):
    with pytest.raises(InvalidRequest, match="pip install optuna"):
        import_file(service, "svm", str(save("journal.log", '{"op_code": 0}')))


def test_a_database_server_is_read_by_its_url(service, postgresql_url):
    url = "postgresql+psycopg://" + postgresql_url.partition("://")[2]
    with pytest.raises(InvalidRequest, match="cannot be read as a database of Optuna"):
        import_file(service, "new", url)
    originals = fill(url).trials
    assert import_file(service, "new", url).report.added == 19
    trial = service.get_trial("new", 0)
    assert (trial.params, trial.value) == (originals[0].params, originals[0].value)
    assert trial.started_at == originals[0].datetime_start.astimezone()


def test_a_damaged_or_foreign_database_is_named(service, source, tmp_path):
    damaged = shutil.copy(source[0], tmp_path / "cut.db")
    damaged.write_bytes(damaged.read_bytes()[:5000])
    with pytest.raises(InvalidRequest, match="cannot be read as a database"):
        import_file(service, "new", str(damaged))
    type(service).open(f"sqlite:///{tmp_path}/descant.db").close()
    with pytest.raises(InvalidRequest, match="but not Optuna's"):
        import_file(service, "new", str(tmp_path / "descant.db"))
