"""`descant run`, `create` and `work` with real commands. The worker runs in this process."""

import json
import os
import shutil
from pathlib import Path

import httpx2
import pytest

PRINT_ARGUMENTS = 'printf "%s\\n" "$@" > arguments; echo loss=1'


def constant(value):
    return {"type": "categorical", "choices": [value]}


def test_a_run_spends_the_budget_and_prints_plain_lines(descant, study_file):
    out = descant("run", study_file(max_trials=5), "--jobs", 2).out
    trials = descant.trials()
    assert [trial["value"] for trial in trials] == [trial["params"]["x"] for trial in trials]
    assert len(trials) == out.count(" complete after ") == 5
    assert f"Best value {min(trial['value'] for trial in trials)!r}" in out
    assert "finished (budget)" in out
    assert "\x1b" not in out and "\r" not in out


def test_a_worker_says_once_how_it_read_the_output(descant, study_file, caplog):
    descant("run", study_file("echo loss=87.5%; echo loss fell by 3", max_trials=2))
    assert [trial["value"] for trial in descant.trials()] == [0.875, 0.875]
    assert caplog.text.count("and read as 0.875") == caplog.text.count('"loss fell by 3" was not understood') == 1
    assert [log.read_text().count("was not understood") for log in Path("descant-logs").glob("*/*.log")] == [1, 1]


def test_running_again_resumes_a_file_with_no_name(descant, study_file):
    file = study_file(name=None, max_trials=3)
    first = descant.json("run", file, "--trials", 2)
    second = descant.json("run", file)
    assert (first["spent"], second["spent"], second["id"]) == (2, 3, first["id"])
    assert "started" not in descant("run", file).out
    assert descant.json("run", file, "--name", "other", "--trials", 1)["name"] == "other"


def test_create_and_work_through_a_server_that_never_sees_the_command(descant, study_file, server, tmp_path):
    where = ("--url", server.url)
    file = study_file("echo score=$1", name=tmp_path.name, metric="score", max_trials=2)
    assert "-- sh train.sh '{x}'" in descant("create", file, *where).err
    assert "no command" in descant("work", tmp_path.name, *where, code=2).err
    study = descant.json("work", tmp_path.name, *where, "--", "sh", "train.sh", "{x}")
    assert study["counts"]["complete"] == 2
    assert "train.sh" not in descant("export", tmp_path.name, *where).out
    assert not Path("descant.db").exists()


def test_a_worker_outlasts_an_outage_that_meets_its_ask(descant, study_file, server, monkeypatch):
    refusals, send = [httpx2.ConnectError("refused")] * 2, httpx2.HTTPTransport.handle_request

    def handle_request(transport, request):
        if refusals and request.url.path.endswith("/ask"):
            raise refusals.pop()
        return send(transport, request)

    monkeypatch.setattr(httpx2.HTTPTransport, "handle_request", handle_request)
    monkeypatch.setattr("descant.study.BRIEF_SECONDS", 0)  # all that an ask with a timeout would wait
    assert descant.json("run", study_file(), "--url", server.url)["counts"]["complete"] == 1 and not refusals


def test_each_value_is_one_argument_and_no_shell_reads_it(descant, study_file):
    values = {"a": "two words", "b": -0.5, "c": [64, 64], "d": False, "e": None, "f": "$(touch hit); {a}"}
    descant("run", study_file(PRINT_ARGUMENTS, space={name: constant(value) for name, value in values.items()}))
    expected = ["--a=two words", "--b=-0.5", "--c=[64,64]", "--d=false", "--e=null", "--f=$(touch hit); {a}"]
    assert Path("arguments").read_text().splitlines() == expected
    assert not Path("hit").exists()


def test_a_value_reaches_the_command_in_an_ascii_locale(descant, study_file, spawn):
    file = study_file(PRINT_ARGUMENTS, name="größe", space={"é": constant("名")})
    worker = spawn("run", file, env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"})
    assert (worker.communicate(timeout=90)[1], worker.returncode) == ("", 0)
    assert Path("arguments").read_bytes() == "--é=名\n".encode()


@pytest.mark.parametrize(
    ("style", "expected"), [("switches", ["--amp"]), ("hydra", ["amp=true", "off=false"]), ("none", [])]
)
def test_the_other_styles_of_arguments(descant, study_file, style, expected):
    file = study_file(PRINT_ARGUMENTS, space={"amp": constant(True), "off": constant(False)})
    descant("run", file, "--args", style)
    assert Path("arguments").read_text().split() == expected


def test_options_after_the_dashes_belong_to_the_command(descant, study_file):
    descant("run", study_file(PRINT_ARGUMENTS), "--args", "none", "--", "sh", "train.sh", "--jobs", "--help", "--")
    assert Path("arguments").read_text().split() == ["--jobs", "--help", "--"]


def test_the_environment_describes_the_trial(descant, study_file):
    study = descant.json("run", study_file("env > env-$DESCANT_TRIAL; echo loss=$1", max_trials=2, tolerance=1e-3))
    first, second = (dict(line.partition("=")[::2] for line in Path(f"env-{n}").read_text().split("\n")) for n in "01")
    trial = descant.trials()[1]
    assert json.loads(second["DESCANT_PARAMS"]) == trial["params"]
    expected = {"STUDY": "s", "STUDY_ID": study["id"], "TRIAL": "1", "ATTEMPT": "1", "NEAR": "0", "TOLERANCE": "0.001"}
    assert {name: second[f"DESCANT_{name}"] for name in expected} == expected
    assert second["DESCANT_SEED"] == str(trial["seed"])
    assert first["DESCANT_NEAR"] == ""
    assert first["DESCANT_RESULT"] != second["DESCANT_RESULT"]
    assert not Path(second["DESCANT_RESULT"]).parent.parent.exists()


def test_a_launcher_gets_one_ask_and_the_point_stays_as_handed_out(descant, study_file):
    script = 'for gpu in 0 1 2 3; do (echo $1 >> seen; echo "x=999"; echo loss=0.5) & done; wait'
    descant("run", study_file(script, max_trials=9), "--trials", 1)
    [trial] = descant.trials()
    assert Path("seen").read_text().split() == [repr(trial["params"]["x"])] * 4


def test_the_result_file_wins_and_brings_its_extras(descant, study_file):
    result = {"value": 0.25, "metrics": {"acc": 0.9}, "constraints": {"ms": -1}, "attrs": {"checkpoint": "a.pt"}}
    descant("run", study_file(f"echo '{json.dumps(result)}' > $DESCANT_RESULT; echo loss=9"))
    assert {key: descant.trials()[0][key] for key in result} == result


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("echo accuracy=1", "did not print loss"),
        ("echo loss=1 >&2", "loss was printed on standard error"),
        ("echo loss=nan", "NaN"),
        ("echo loss=1; echo 0.5 > $DESCANT_RESULT; exit 3", "exit code 3"),
        ("echo loss=1; kill -KILL $$", "killed by SIGKILL"),
        ("echo loss=1; kill -TERM $$", "killed by SIGTERM"),
        ("""echo '{"error": "diverged"}' > $DESCANT_RESULT""", "diverged"),
    ],
)
def test_a_trial_with_no_good_value_fails_and_says_why(descant, study_file, script, reason):
    answer = descant("run", study_file(script), code=1)
    [trial] = descant.trials()
    assert (trial["state"], trial["value"]) == ("failed", None)
    assert reason in trial["error"] and reason in answer.out
    assert "--retry-failed" in answer.err


def test_a_failure_shows_its_last_lines_and_the_log_keeps_all(descant, study_file):
    script = r"seq 1000 >&2; printf '\033]0;title\007\033[31mValueError:\033[0m [bold]bad\000\n' >&2; exit 1"
    out = descant("run", study_file(script, name="../s"), code=1).out
    [log] = Path("descant-logs").glob("st_*/0.log")
    assert "  | 1000\n  | ValueError: [bold]bad\\x00\n" in out and "| 900\n" not in out
    assert str(log) in out
    assert "\n1\n2\n3\n" in log.read_text()
    assert "exit code 1: ValueError" in descant("trials", "../s", "--state", "failed").out


def test_a_worker_that_joins_after_failures_says_how_to_retry_them(descant, study_file):
    file = study_file("test -e mended && echo loss=$1", max_trials=3)
    assert "failed before" not in descant("run", file, "--trials", 2, code=1).out
    Path("mended").touch()
    out = descant("run", file).out
    assert "2 trials failed before" in out and "descant update s --retry-failed" in out
    descant("update", "s", "--retry-failed")
    assert "failed before" not in descant("run", file).out


def test_failures_in_a_row_end_the_worker_and_can_be_retried(descant, study_file):
    file = study_file("test -e mended && echo loss=$1", max_trials=4, max_failures=2)
    assert "retry" in descant("run", file, code=1).err
    Path("mended").touch()
    descant("update", "s", "--retry-failed", "--resume")
    assert descant.json("run", file)["counts"]["complete"] == 4


@pytest.mark.parametrize(
    ("command", "cure"),
    [
        (["no-such-program"], "PATH"),
        (["env", "no-such-program"], "PATH"),
        (["sh train.sh"], "no shell"),
        (["./train.sh"], "chmod"),
        (["python", "-u", "missing.py"], "no such file"),
        (["python", "beside.py"], "change to project"),
    ],
)
def test_a_missing_program_is_reported_before_anything_is_created(descant, study_file, command, cure):
    Path("project").mkdir()
    Path("project/beside.py").touch()
    file = shutil.move(study_file(command=command), "project")
    assert cure in descant("run", file, code=2).err
    assert not Path("descant.db").exists()


def test_a_program_that_cannot_start_fails_no_trial(descant, study_file):
    file = study_file("#!/bin/sh\r\necho loss=1", command=["./train.sh"], max_trials=5)
    Path("train.sh").chmod(0o755)
    assert "#! line" in descant("run", file, code=1).err
    assert [trial["state"] for trial in descant.trials()] == ["queued"]


@pytest.mark.parametrize(
    "option", [("--gpus", "0,,1"), ("--gpus", "0-3"), ("--grace", "nan"), ("--jobs", "0"), ("--logs", "train.sh/x")]
)
def test_a_bad_option_is_named(descant, study_file, option):
    assert option[0] in descant("run", study_file(), *option, code=2).err


def test_each_job_has_its_own_gpus(descant, study_file):
    # Each command waits for the other, so both run at once.
    script = "touch gpu-$CUDA_VISIBLE_DEVICES; until [ $(ls gpu-* | wc -l) = 2 ]; do sleep 0.05; done; echo loss=$1"
    descant("run", study_file(script, max_trials=4, trial_timeout=60), "--gpus", "3,0+1")
    assert sorted(path.name for path in Path().glob("gpu-*")) == ["gpu-0,1", "gpu-3"]


def test_a_timeout_lets_the_running_trial_finish_and_starts_no_other(descant, study_file):
    script = "sleep 0.6; echo loss=$1"
    counts = descant.json("run", study_file(script, max_trials=50), "--timeout", 1)["counts"]
    assert counts["complete"] <= 2 and counts["running"] == counts["failed"] == 0


def test_leave_does_not_wait_for_another_workers_trial(descant, study_file):
    from descant import load_study

    descant("create", study_file(max_trials=2))
    held = load_study("s").ask()
    counts = descant.json("run", "study.json", "--leave")["counts"]
    assert (counts["running"], counts["complete"], held.number) == (1, 1, 0)


def test_exit_75_queues_the_trial_again_with_its_attrs(descant, study_file):
    script = """
        if [ ! -e checkpoint ]; then
            touch checkpoint; echo '{"attrs": {"epoch": 3}}' > $DESCANT_RESULT; echo loss=9; exit 75
        fi
        echo loss=0.5"""
    assert "trial 0 released" in descant("run", study_file(script, max_attempts=1)).out
    [trial] = descant.trials()
    assert (trial["value"], trial["attrs"]) == (0.5, {"epoch": 3})


def test_a_command_that_always_exits_75_does_not_spin(descant, study_file, monkeypatch):
    monkeypatch.setattr("descant.execution.runner.worker._PAUSES_AFTER_TRY_LATER", (0.01, 0.01))
    assert descant("run", study_file("exit 75"), code=75).out.count("released") == 3
    assert descant.trials()[0]["state"] == "queued"


def test_interim_results_prune_a_trial_that_falls_behind(descant, study_file):
    script = """
        for step in 0 1 2; do echo "{\\"step\\": $step, \\"loss\\": $DESCANT_TRIAL}"; done
        if [ $DESCANT_TRIAL = 2 ]; then trap 'exit 0' TERM; sleep 100 & wait; fi"""
    descant("run", study_file(script, max_trials=3, pruner={"type": "median", "startup_trials": 2}))
    trials = descant.trials()
    assert [trial["state"] for trial in trials] == ["complete", "complete", "pruned"]
    assert trials[1]["interim"] == [{"step": step, "value": 1} for step in range(3)]


def test_much_output_on_both_streams_blocks_nothing(descant, study_file):
    descant("run", study_file("head -c 5000000 /dev/zero >&2; head -c 5000000 /dev/zero; echo; echo loss=0.5; cat"))
    assert descant.trials()[0]["value"] == 0.5
    assert next(Path("descant-logs").glob("*/0.log")).stat().st_size > 10**7


def test_the_token_is_in_no_output_log_or_error(descant, study_file, monkeypatch):
    monkeypatch.setenv("DESCANT_TOKEN", "dt_very-secret")
    answer = descant("run", study_file("echo token=$DESCANT_TOKEN; exit 1"), code=1)
    texts = [answer.out, descant.trials()[0]["error"], next(Path("descant-logs").glob("*/0.log")).read_text()]
    assert all("token=***" in text and "very-secret" not in text for text in texts)


def test_steps_that_start_again_and_a_pruner_with_no_steps_are_each_warned_of_once(descant, study_file):
    folds = """for loss in 3 2 1; do echo '{"step": 1, "loss": '$loss'}'; done"""
    assert descant("run", study_file(folds, max_trials=2)).err.count("reported twice") == 1
    silent = study_file(name="silent", max_trials=4, pruner={"type": "median"})
    assert descant("run", silent).err.count("report no steps") == 1
