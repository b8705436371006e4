"""`optimize` in one process."""

import io
import math
import signal
import sys
import threading
import time

import pytest

import descant
from tests.sdk.helpers import PATIENCE, bad_key, new_study, square, states, worse_after_the_first
from tests.support.servers import wait_until


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_n_trials_counts_this_call_and_the_budget_counts_all(url, n_jobs):
    study, seen = new_study(url, max_trials=7), []
    study.optimize(square, n_trials=4, n_jobs=n_jobs, callbacks=[lambda *arguments: seen.append(arguments)])
    assert [(each is study, trial.state) for each, trial in seen] == [(True, "complete")] * 4
    study.optimize(square, n_trials=100, n_jobs=n_jobs)
    assert states(study) == ["complete"] * 7


def test_n_jobs_trials_run_at_once():
    study, together = new_study(max_trials=20), threading.Barrier(10)
    study.optimize(lambda trial: together.wait(PATIENCE), n_jobs=10)
    assert sorted(trial.value for trial in study.trials) == sorted([*range(10)] * 2)


def test_more_jobs_than_a_poll_has_points_still_converge():
    study = new_study(method="coordinate-ds", start={"x": 0.6}, options={"min_step": 0.05})
    study.optimize(square, n_jobs=5)
    assert study.reason == "converged" and study.best_value < 0.05


def test_a_timeout_lets_the_running_trial_end_and_also_ends_a_wait():
    study = new_study()
    study.optimize(lambda trial: time.sleep(0.3) or 1.0, timeout=0.25)
    assert states(study) == ["complete"]
    study.update(status="paused")
    study.optimize(square, timeout=0.05)
    assert states(study) == ["complete"]


def test_a_worker_may_leave_while_another_holds_the_last_trial(url):
    study = new_study(url, max_trials=3)
    held = study.ask()
    study.optimize(square, leave_when_draining=True)
    assert states(study) == ["running", "complete", "complete"]
    with pytest.raises(descant.WouldBlock):
        study.optimize(square)
    study.tell(held, 1.0)


def test_a_callback_can_stop_the_study():
    study = new_study()
    study.optimize(square, callbacks=[lambda study, trial: trial.number == 2 and study.stop()])
    assert (len(study.trials), study.reason) == (3, "stopped")


def test_a_typo_uses_an_attempt_before_the_first_result_and_fails_the_trial_after_it():
    study = new_study()
    with pytest.raises(KeyError, match="typo"):
        study.optimize(bad_key)
    assert (states(study), study.trials[0].attempts) == (["queued"], 1)
    study.optimize(square, n_trials=1)
    with pytest.raises(KeyError, match="typo"):
        study.optimize(bad_key)
    assert states(study) == ["complete", "failed"]
    assert study.trials[1].error.startswith("KeyError: 'typo'") and "in bad_key" in study.trials[1].error


def test_caught_exceptions_fail_trials_until_the_study_pauses():
    study = new_study(max_failures=3)
    with pytest.raises(descant.StudyPaused, match="typo"):
        study.optimize(bad_key, catch=LookupError)
    assert states(study) == ["failed"] * 3


def test_none_and_nan_fail_their_trials_aloud_and_the_search_goes_on(caplog):
    study, results = new_study(max_trials=3), iter([None, math.nan, 0.5])
    study.optimize(lambda trial: next(results))
    assert states(study) == ["failed", "failed", "complete"]
    assert "trial 0 failed: the objective returned None" in caplog.text


@pytest.mark.parametrize(
    ("objective", "cure"),
    [
        (lambda trial: (0.25, 31.0), r"0\.25, 31\.0.*one objective"),
        (lambda trial: trial.set_attr("model", object()), "not JSON"),
    ],
)
def test_habits_from_other_tuners_get_an_error_that_says_what_to_do(objective, cure):
    study = new_study()
    with pytest.raises(descant.InvalidRequest, match=cure):
        study.optimize(objective)
    assert states(study) == ["queued"]


@pytest.mark.parametrize(
    "arguments",
    [{"objective": 0.5}, {"n_trials": -1}, {"n_jobs": 0}, {"timeout": "1h"}, {"catch": ["x"]}, {"callbacks": [1]}],
)
def test_a_bad_argument_is_named_before_any_trial_is_spent(arguments):
    study = new_study()
    with pytest.raises(descant.InvalidRequest, match=f"^{next(iter(arguments))}: "):
        study.optimize(**{"objective": square, **arguments})
    assert study.trials == []


def test_changing_the_params_does_not_change_the_stored_point():
    study, seen = new_study(space={"layers": descant.Categorical([[64]])}), []

    def objective(trial):
        trial.params.pop("layers").append(10)
        return len(trial.params)

    study.optimize(objective, callbacks=[lambda _, trial: seen.append(trial.params)])
    assert seen == [study.best_params] == [{"layers": [64]}] and study.best_value == 0


@pytest.mark.parametrize("culprit", ["objective", "callback"])
def test_an_exception_waits_for_the_trials_in_flight_and_keeps_their_values(culprit):
    study, together = new_study(), threading.Barrier(3)
    study.add_trial({"x": 0.0}, 1.0)

    def objective(trial):
        together.wait(PATIENCE)
        if trial.number == 1:
            return 1 / (culprit == "callback")
        wait_until(lambda: study.get_trial(1).state != "running")
        return 2.0

    with pytest.raises(ZeroDivisionError):
        study.optimize(objective, n_jobs=3, callbacks=[lambda _, trial: 1 / (trial.number - 1)])
    assert [trial.value for trial in study.trials[2:]] == [2.0, 2.0]


def test_a_worker_carries_on_when_another_has_finished_its_trial(caplog):
    study = new_study(max_trials=2)

    def objective(trial):
        if trial.number == 0:
            study.tell(trial, 0.5)
        return 0.4

    study.optimize(objective)
    assert [trial.value for trial in study.trials] == [0.5, 0.4]
    assert "0.4 is not recorded" in caplog.text


def test_the_pruner_ends_trials_that_trail(url):
    study = new_study(url, max_trials=3, pruner={"type": "median", "startup_trials": 1})
    study.optimize(worse_after_the_first)
    assert states(study) == ["complete", "pruned", "pruned"]
    assert len(study.trials[0].interim) == 3 > len(study.trials[1].interim)


def test_a_half_trained_value_from_a_trainer_that_swallows_ctrl_c_is_not_told():
    study = new_study()

    def objective(trial):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return 99.0

    with pytest.raises(KeyboardInterrupt):
        study.optimize(objective)
    assert (states(study), study.trials[0].attempts) == (["queued"], 0)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(("number", "raised"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)])
def test_a_signal_after_the_value_is_computed_lets_it_be_told(number, raised):
    class Loss:
        def __float__(self):
            signal.raise_signal(number)
            return 0.5

    study = new_study()
    with pytest.raises(raised):
        study.optimize(lambda trial: Loss())
    assert [trial.value for trial in study.trials] == [0.5]


def test_a_thread_that_ends_after_ctrl_c_still_has_its_value_kept():
    study, may_end = new_study(max_trials=2), threading.Event()

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study.optimize(lambda trial: float(trial.number and may_end.wait(PATIENCE)), n_jobs=2, callbacks=[interrupt])
    assert states(study) == ["complete", "queued"]
    may_end.set()
    wait_until(lambda: states(study) == ["complete", "complete"])


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "expected"),
    [(Terminal, None, "━"), (Terminal, False, None), (io.StringIO, None, None), (io.StringIO, True, "3/3 trials")],
)
def test_progress_is_a_bar_on_a_terminal_and_lines_on_request(monkeypatch, stream, progress, expected):
    study = descant.create_study("[/red]", {"x": descant.Float(0, 1)}, url="sqlite://", method="random", max_trials=3)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream())
    study.optimize(lambda trial: 0.125, progress=progress)
    shown = sys.stderr.getvalue()
    assert all(part in shown for part in (expected, "[/red]", "3/3", "best 0.125")) if expected else shown == ""


def test_an_objective_that_gives_up_at_the_timeout_fails_its_trial_once(caplog):
    def objective(trial):
        trial.report(2, 1)
        trial.report(1, 1)
        wait_until(trial.should_prune)
        raise descant.TrialPruned

    study, ended = new_study(max_trials=2, trial_timeout=1), []
    study.optimize(objective, callbacks=[lambda _, trial: ended.append((trial.state, trial.info.starts))])
    assert ended == [("failed", 1)] * 2
    assert (caplog.text.count("trial_timeout"), caplog.text.count("reported twice")) == (2, 1)
