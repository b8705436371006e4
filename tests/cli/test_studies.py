"""The commands that read, change, export and import studies."""

import json
import sys
from pathlib import Path

import pytest

from descant import load_study

AWKWARD = 0.12345678901234566
SPACE = {
    "lr": {"type": "float", "low": 1e-300, "high": 1, "log": True},
    "b": {"type": "categorical", "choices": [1, "1", "adam", [64, 64], "\x1b[2J\x9b[bold]"]},
}


@pytest.fixture
def study(descant, study_file):
    descant("create", study_file(space=SPACE, max_trials=10))
    study = load_study("s")
    study.add_trial({"lr": 0.5, "b": "\x1b[2J\x9b[bold]"}, 3.0)
    study.add_trial({"lr": 1e-300, "b": "1"}, AWKWARD)
    study.add_trial({"lr": 0.25, "b": 1}, 2.0)
    return study


@pytest.fixture
def terminal(monkeypatch):
    def pretend():
        monkeypatch.setenv("COLUMNS", "80")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)

    return pretend


def test_best_has_the_same_bits_and_types(descant, study):
    assert descant("best", "s").out == f'Best value {AWKWARD} (trial 1)\n  lr  1e-300\n  b   "1"\n'
    best = descant.json("best", "s")
    assert (best["number"], best["value"], best["params"]) == (1, AWKWARD, {"lr": 1e-300, "b": "1"})


def test_a_study_can_be_named_by_its_file(descant, study_file):
    study = descant.json("create", study_file(name=None))
    assert descant.json("show", "study.json") == study
    assert "descant run study.json" in descant("work", "study.json", code=2).err


def test_best_fails_while_there_is_none(descant, study_file):
    descant("create", study_file())
    assert descant("best", "s", code=1).out == ""
    assert descant("best", "s", "--json", code=1).out == "null\n"


def test_json_has_the_shapes_of_the_api(descant, study):
    info = study.info.model_dump(mode="json")
    assert descant.json("show", study.id) == info
    assert descant.json("list") == {"items": [info], "next": None}
    assert descant.json("trials", "s") == study.backend.list_trials("s").model_dump(mode="json")
    assert descant.json("show", "s", 0) == descant.trials()[0]
    assert descant.json("show", "s", "--state") == study.state.model_dump(mode="json")
    assert descant.trials("--state", "pruned") == []


def test_trials_are_paged_sorted_and_limited(descant, study, monkeypatch):
    monkeypatch.setattr("descant.wire.limits.PAGE_SIZE", 2)
    assert [trial["number"] for trial in descant.trials()] == [0, 1, 2]
    assert [trial["number"] for trial in descant.trials("--sort", "value", "--limit", 2)] == [1, 2]
    assert descant("trials", "s", "--sort", "value", "--limit", 1).out.split() == [
        *("TRIAL", "STATE", "VALUE", "lr", "b"),
        *("1", "complete", "0.123457*", "1e-300", '"1"'),
    ]


def test_a_trial_that_lacks_a_constraint_is_listed_as_infeasible(descant, study):
    study.add_trial({"lr": 0.125, "b": 1}, 9.0, constraints={"latency": -1})
    rows = [line.split()[:2] for line in descant("trials", "s", "--sort", "value").out.splitlines()[1:]]
    assert rows == [["3", "complete"], ["1", "infeasible"], ["2", "infeasible"], ["0", "infeasible"]]


@pytest.mark.parametrize("command", ["trials s", "trials s --json", "show s", "show s 0", "export s --format csv"])
def test_no_control_code_reaches_the_terminal(descant, study, terminal, command):
    terminal()
    out = descant(*command.split()).out
    assert "[bold]" in out
    assert all(line.isprintable() for line in out.split("\n"))


def test_tables_fit_a_terminal_and_are_whole_in_a_pipe(descant, study_file, terminal):
    name = "名" * 60
    space = {f"parameter_number_{n}": {"type": "float", "low": 0, "high": 1} for n in range(20)}
    descant("run", study_file("echo loss=1", name=name, space=space))
    assert "parameter_number_19" in descant("trials", name).out
    terminal()
    for answer in (descant("list"), table := descant("trials", name)):
        assert [len(line) + line.count("名") <= 80 for line in answer.out.splitlines()] == [True, True]
    assert "did not fit" in table.err


@pytest.mark.parametrize("command", ["show", "best", "trials", "export", "certify", "report", "delete"])
def test_a_missing_study_is_exit_3_and_creates_no_database(descant, command):
    assert "descant.db" in descant(command, "s", code=3).err
    assert descant.json("list") == {"items": [], "next": None}
    assert not any(Path().iterdir())


def test_update_changes_limits_and_status(descant, study):
    updated = descant.json("update", "s", "--max-trials", "none", "--target", "-1e-3", "--max-running", 2, "--pause")
    assert [updated[key] for key in ("max_trials", "target", "max_running", "status")] == [None, -1e-3, 2, "paused"]
    assert descant.json("update", "s", "--status", "active")["status"] == "active"
    assert "finished (stopped)" in descant("update", "s", "--stop").out


@pytest.mark.parametrize(
    ("options", "named"), [("", "what to change"), ("--max-trials many", "max_trials"), ("--pause --stop", "only one")]
)
def test_a_bad_update_changes_nothing(descant, study, options, named):
    before = study.info
    assert named in descant("update", "s", *options.split(), code=2).err
    assert study.info == before


def test_a_changed_space_is_a_conflict_until_it_is_applied(descant, study, study_file):
    wider = SPACE | {"n": {"type": "int", "low": 1, "high": 8}}
    assert "--space" in descant("create", study_file(space=wider, max_trials=10), code=4).err
    assert "default" in descant("update", "s", "--space", "study.json", code=2).err
    wider["n"]["default"] = 2
    assert "n" in descant.json("update", "s", "--space", study_file(space=wider, max_trials=10))["space"]
    assert descant("create", "study.json").out.startswith("Joined")


def test_a_script_deletes_without_a_question(descant, study):
    assert "Deleted s and its 3 trials" in descant("delete", "s").out
    descant("show", "s", code=3)


def test_delete_asks_on_a_terminal(descant, study, monkeypatch):
    answers = iter("ny")
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr("typer._click.termui.visible_prompt_func", lambda prompt: next(answers))
    assert "its 3 trials?" in descant("delete", "s", code=1).err
    descant("delete", "s")
    descant("delete", "s", "--yes", code=3)


@pytest.mark.parametrize(("text", "value"), [("1", 1), ('"1"', "1"), ("adam", "adam"), ("[64, 64]", [64, 64])])
def test_enqueue_reads_values_by_the_space(descant, study, text, value):
    [trial] = descant.json("enqueue", "s", "lr=.125", f"b={text}")["trials"]
    assert (trial["state"], trial["params"]) == ("queued", {"lr": 0.125, "b": value})


def test_enqueue_names_a_mistake_and_a_known_point(descant, study):
    assert "did you mean lr" in descant("enqueue", "s", "lrr=1", code=2).err
    assert "NAME=VALUE" in descant("enqueue", "s", "lr", code=2).err
    assert "Trial 2 is complete" in descant("enqueue", "s", "lr=0.25", "b=1").out
    assert "Trial 3 is queued" in descant("enqueue", "s", "lr=0.25", "b=1", "--repeat").out


def test_invalidate_withdraws_the_best(descant, study):
    descant("invalidate", "s", 1, "--retry")
    assert descant.json("best", "s")["number"] == 2
    assert [trial["state"] for trial in descant.trials()] == ["complete", "invalid", "complete", "queued"]
    descant("invalidate", "s", 99, code=3)


def test_certify_then_run_gives_a_certificate(descant, study_file):
    descant("run", study_file(method="coordinate-ds", max_trials=2))
    assert "Queued" in descant("certify", "s").out
    descant("run", "study.json")
    assert "Certificate (" in descant("show", "s").out


def test_an_export_imports_as_a_new_study_once(descant, study):
    Path("s.json").write_text(descant("export", "s").out)
    elsewhere = ("--url", "sqlite:///other.db")
    assert "3 trials to the new study copy" in descant("import", "copy", "s.json", *elsewhere).out
    assert descant.json("import", "copy", "s.json", *elsewhere)["added"] == 0
    assert descant.json("best", "copy", *elsewhere) == descant.json("best", "s")


def test_a_csv_export_imports_back_unchanged(descant, study):
    descant("export", "s", "-o", "s.csv")
    descant("create", "study.json", "--name", "copy")
    descant("import", "copy", "s.csv")
    copied = descant.json("trials", "copy")["items"]
    assert [(t["params"], t["value"]) for t in copied] == [(t["params"], t["value"]) for t in descant.trials()]


def test_unfit_rows_are_reported_and_never_dropped_unasked(descant, study):
    Path("runs.csv").write_text("lr,b,score\n0.1,adam,0.7\n9,adam,0.1\n")
    assert "runs.csv:3" in descant("import", "s", "runs.csv", "--metric", "score", code=2).err
    assert len(descant.trials()) == 3
    answer = descant("import", "s", "runs.csv", "--metric", "score", "--skip-unfit")
    assert "runs.csv:3" in answer.err and "Added 1 trial to s; 1 left out" in answer.out


def test_a_failed_export_leaves_the_old_file(descant, study):
    Path("old.json").write_text("old")
    descant("export", "missing", "-o", "old.json", code=3)
    assert Path("old.json").read_text() == "old"
    assert "no/such" in descant("export", "s", "-o", "no/such/file", code=2).err


def test_report_writes_a_page(descant, study):
    descant("report", "s", "-o", "s.html")
    assert Path("s.html").read_text().lower().startswith("<!doctype html>")


def test_a_sweep_prints_its_space_and_converts_to_the_same_study(descant):
    sweep = {"method": "random", "parameters": {"n": {"min": 0, "max": 1}, "x": {"min": 0.0, "max": 1.0}}}
    Path("sweep.yaml").write_text(json.dumps(sweep))
    assert "{type: int, low: 0, high: 1}" in descant("create", "sweep.yaml").err
    Path("study.yaml").write_text(descant("convert", "sweep.yaml").out)
    assert descant("create", "study.yaml").out.startswith("Joined")
