"""Waiting for trials, and holding them."""

import gc
import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx2
import pytest

import descant
from descant.transport.connection import connect
from descant.wire.trial import Ask
from tests.sdk.helpers import new_study, run_script, states
from tests.support.servers import wait_until


def test_a_small_space_comes_in_batches_then_waits_then_ends(url):
    space = {"n": descant.Int(1, 8), "b": descant.Categorical(["a", "b"])}
    study = new_study(url, space, method="auto", max_trials=100)
    first, second = study.ask_batch(10), study.ask_batch(10)
    assert (len(first), len(second)) == (10, 6)
    assert study.ask_batch(10, timeout=0.05) == []
    assert study.status == "active" and study.wait_reason is not None
    with pytest.raises(descant.WouldBlock, match="holds trial 0"):
        study.ask()
    for trial in first + second:
        study.tell(trial, trial.params["n"])
    assert (study.ask_batch(10), study.wait_reason, study.reason) == ([], None, "exhausted")


def test_another_thread_waits_for_the_trial_that_this_one_holds(url):
    study = new_study(url, max_running=1)
    held = study.ask()
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(study.ask)
        time.sleep(0.1)
        assert not waiting.done()
        study.tell(held, 1.0)
        assert study.tell(waiting.result(), 2.0).number == 1


def test_each_thread_has_its_own_wait_reason():
    study = new_study(max_running=1)
    held = study.ask()
    assert study.ask(timeout=0) is None
    study.tell(held, 1.0)
    with ThreadPoolExecutor(1) as pool:
        study.tell(pool.submit(study.ask).result(), 2.0)
    assert study.wait_reason == "max_running"


def test_a_paused_study_is_waited_for_until_the_stop_flag_is_set():
    study, stop = new_study(), threading.Event()
    study.update(status="paused")
    assert (study.ask(timeout=0), study.wait_reason) == (None, "paused")
    threading.Timer(0.1, stop.set).start()
    assert study.ask(stop=stop) is None and stop.is_set()


def test_a_result_is_accepted_twice_and_another_is_refused(url):
    study = new_study(url)
    trial = study.ask()
    assert study.tell(trial.number, 0.5) == study.tell(trial, 0.5)
    with pytest.raises(descant.AlreadyFinished):
        study.tell(trial, 0.4)
    assert study.best_value == 0.5


def test_a_curve_is_read_a_page_at_a_time(url):
    study = new_study(url)
    study.optimize(lambda trial: [trial.report(0.5, step) for step in range(3)] and 0.5, n_trials=1)
    first = study.backend.list_interims(study.id, 0, limit=2)
    rest = study.backend.list_interims(study.id, 0, cursor=first.next)
    assert [[entry.step for entry in page.items] for page in (first, rest)] == [[0, 1], [2]]


def test_only_a_leased_trial_of_this_study_can_be_told():
    study, other = new_study(), new_study()
    trial = study.ask()
    with pytest.raises(descant.LeaseLost, match="only a record"):
        study.tell(study.trials[0], 0.5)
    with pytest.raises(descant.InvalidRequest, match="another study"):
        other.tell(trial, 0.5)
    with pytest.raises(descant.InvalidRequest, match="value"):
        study.tell(trial)
    assert states(study) == ["running"]
    study.release(trial)


def test_heartbeats_keep_a_slow_trial_from_other_workers(server):
    study = new_study(server.url, max_trials=1, lease_seconds=2)
    trial = study.ask()
    assert study.ask(timeout=2.5) is None
    assert study.tell(trial, 1.0).attempts == 1


@pytest.mark.parametrize("result", [{"value": 0.5}, {"error": "out of memory"}, {"pruned": True}])
def test_a_lapsed_lease_that_nobody_took_still_carries_any_result(result):
    study = new_study()
    trial = study.ask(lease_seconds=0.5, heartbeat=False)  # revived, it must last until the tell arrives
    time.sleep(0.55)
    assert study.tell(trial, **result).state in ("complete", "failed", "pruned")


def test_a_trial_that_another_worker_took_is_told_to_stop_but_its_value_is_kept():
    study = new_study(max_trials=1)
    slow = study.ask(lease_seconds=0.01, heartbeat=False)
    rival = study.ask(timeout=60)
    slow.heartbeat()
    assert (rival.number, slow.stop_reason, slow.should_prune()) == (0, "lease_lost", True)
    assert study.tell(slow, 0.5).state == "complete"


def test_a_trial_learns_of_its_timeout_long_before_the_next_regular_heartbeat():
    study = new_study(trial_timeout=0.1)
    trial = study.ask(lease_seconds=3600)
    assert wait_until(lambda: trial.stop_reason) == "timeout"


def test_a_dropped_trial_is_released_without_using_an_attempt():
    study = new_study()
    study.ask(lease_seconds=1.5)
    gc.collect()
    wait_until(lambda: states(study) == ["queued"])
    assert study.trials[0].attempts == 0


def test_the_next_attempt_sees_the_checkpoint_of_a_released_one(url):
    study = new_study(url)
    trial = study.ask()
    trial.set_attr("checkpoint", "epoch-3.pt")
    study.release(trial, error=OSError("disk hiccup"))
    again = study.ask()
    assert (again.number, again.attempts, again.attrs) == (0, 2, {"checkpoint": "epoch-3.pt"})
    study.release(again)


def test_a_pickled_trial_outlives_its_process_and_the_others_are_released(server, tmp_path):
    study = new_study(server.url)
    run_script(
        """
        import pickle, sys, descant
        study = descant.load_study(sys.argv[2], url=sys.argv[1])
        with open(sys.argv[3], "wb") as file:
            pickle.dump(study.ask(lease_seconds=600, heartbeat=False), file)
        untold = study.ask()
        """,
        server.url,
        study.name,
        tmp_path / "trial",
    )
    assert states(study) == ["running", "queued"]
    trial = pickle.loads((tmp_path / "trial").read_bytes())
    trial.report(0.9, 0)
    told = study.tell(trial, 0.5)
    assert (told.state, [(entry.step, entry.value) for entry in told.interim]) == ("complete", [(0, 0.9)])


def test_a_study_and_a_trial_that_release_1_pickled_can_be_told(server):
    study = new_study(server.url)
    leased = study.backend.ask(study.id, Ask()).trials[0]
    text = (Path(__file__).parents[1] / "stored" / "0.1.0" / "study-and-trial.pickle").read_bytes()  # protocol 0
    for name, value in {"URL": server.url, "STUDY": study.id, "LEASE": leased.lease}.items():
        text = text.replace(f"<{name}>".encode(), value.encode())
    old_study, old_trial = pickle.loads(text)
    old_trial.report(0.9, 1)
    assert old_study.tell(old_trial, 0.5).state == "complete"
    old_study.optimize(lambda trial: 0.25, n_trials=1)
    assert [(trial.value, len(trial.interim)) for trial in study.trials] == [(0.5, 1), (0.25, 0)]


def test_a_pickle_holds_no_token():
    transport = httpx2.MockTransport(lambda request: httpx2.Response(500))
    pickled = pickle.dumps(connect("http://me:hunter2@127.0.0.1:1", "sesame", transport=transport))
    assert b"hunter2" not in pickled and b"sesame" not in pickled


def test_a_forked_child_has_its_own_connections_and_heartbeats_and_leaves_its_parents_trial_alone(url):
    study = new_study(url)
    output = run_script(
        """
        import multiprocessing, sys, threading, descant

        def child():
            study.optimize(lambda trial: 1.0, n_trials=5)
            global untold
            untold = study.ask()
            assert "descant-heartbeats" in [thread.name for thread in threading.enumerate()]

        study = descant.load_study(sys.argv[2], url=sys.argv[1])
        held = study.ask()
        children = [multiprocessing.get_context("fork").Process(target=child) for _ in range(2)]
        for process in children:
            process.start()
        study.optimize(lambda trial: 1.0, n_trials=5)
        for process in children:
            process.join()
        print(*(process.exitcode for process in children), study.get_trial(0).state, study.info.counts.running)
        """,
        url,
        study.name,
    )
    assert output.split() == ["0", "0", "running", "1"]
    assert study.info.counts.complete == 15
