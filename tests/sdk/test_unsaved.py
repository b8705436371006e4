"""A result that cannot be told waits in a file, and is told later with no second training."""

import json
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx2
import pytest

import descant
from descant.cli.app import invoke
from tests.sdk import helpers
from tests.sdk.helpers import PATIENCE, Network, new_study, start_script, states
from tests.support.servers import wait_until

RESULTS = {"complete": {"value": 0.1 + 0.2}, "pruned": {"pruned": True}, "failed": {"error": "out of memory"}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DESCANT_UNSAVED_DIR", str(tmp_path / "unsaved"))
    return tmp_path / "unsaved"


@pytest.fixture
def network():
    with Network() as scripted:
        yield scripted


@pytest.fixture
def study(server, network):
    """As the worker sees it whose network is to fail."""
    return new_study(server.url, transport=network, retry_seconds=0, max_trials=1)


@pytest.fixture
def next_worker(server, study):
    return descant.load_study(study.id, url=server.url)


def kept(folder):
    return list(folder.glob("*.json"))


def never(trial):
    raise AssertionError(f"trial {trial.number} is trained again")


def fail_to_tell(study, network, trial=None, **result):
    trial = trial or study.ask(heartbeat=False)
    network.is_down = True
    trial.report(0.9, 1)
    with pytest.raises(descant.Unavailable) as caught:
        study.tell(trial, **(result or {"value": 0.5}))
    return str(caught.value)


@pytest.mark.parametrize(("state", "lease_seconds"), [("complete", 0.001), ("pruned", 600), ("failed", 600)])
def test_the_next_worker_tells_all_of_any_result_before_it_asks(
    study, network, next_worker, folder, state, lease_seconds
):
    extras = {"metrics": {"acc": 0.75}, "constraints": {"ms": -1.0}, "attrs": {"file": "é.pt"}}
    trial = study.ask(heartbeat=False, lease_seconds=lease_seconds)
    message = fail_to_tell(study, network, trial, **RESULTS[state], **extras)
    assert str(*kept(folder)) in message
    next_worker.optimize(never)
    [told] = next_worker.trials
    assert (told.state, told.attempts, kept(folder)) == (state, 1, [])
    assert (told.value, told.error) == (RESULTS[state].get("value"), RESULTS[state].get("error"))
    assert {name: getattr(told, name) for name in extras} == extras
    assert [(entry.step, entry.value) for entry in told.interim] == [(1, 0.9)]


def test_several_values_are_kept_and_told(server, network):
    study = new_study(server.url, transport=network, retry_seconds=0, max_trials=1, objectives=helpers.TRADE)
    assert "gave the values [0.5, 2.0]" in fail_to_tell(study, network, value=(0.5, 2))
    (next_worker := descant.load_study(study.id, url=server.url)).optimize(never)
    assert next_worker.get_trial(0).values == [0.5, 2]


@pytest.mark.parametrize("state", RESULTS)
def test_a_worker_that_is_handed_the_trial_again_tells_it_instead(study, network, next_worker, state):
    assert next_worker.ask(heartbeat=False, lease_seconds=0.001).number == 0
    trial = study.ask(timeout=PATIENCE, heartbeat=False, lease_seconds=0.001)
    fail_to_tell(study, network, trial, **RESULTS[state])
    next_worker.optimize(never, timeout=PATIENCE)
    assert states(next_worker) == [state]


def test_a_failure_is_told_after_its_lease_has_expired(study, network, next_worker):
    fail_to_tell(study, network, study.ask(heartbeat=False, lease_seconds=1), error="out of memory")
    time.sleep(1)
    next_worker.optimize(never)
    assert [(trial.error, trial.attempts) for trial in next_worker.trials] == [("out of memory", 1)]


def test_the_same_worker_tells_it_when_it_asks_again(study, network):
    fail_to_tell(study, network)
    network.is_down = False
    assert study.ask() is None and study.best_value == 0.5


def test_a_trial_with_an_unsaved_result_is_never_handed_back(study, network):
    trial = study.ask()
    fail_to_tell(study, network, trial)
    network.is_down = False
    study.release(trial)
    assert states(study) == ["complete"]


def test_a_result_that_comes_too_late_is_shown_and_dropped(study, network, next_worker, folder, caplog):
    late = study.ask(heartbeat=False, lease_seconds=0.001)
    next_worker.tell(next_worker.ask(timeout=PATIENCE), 0.25)
    fail_to_tell(study, network, late)
    assert invoke(["recover", "--url", next_worker.backend.location]) == 0
    assert (next_worker.best_value, kept(folder)) == (0.25, []) and "0.5 for params" in caplog.text


def test_workers_that_start_together_tell_it_once(study, network, server, folder):
    fail_to_tell(study, network)
    workers = [descant.load_study(study.id, url=server.url) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda worker: worker.optimize(never), workers))
    assert (states(workers[0]), kept(folder)) == (["complete"], [])


def test_a_torn_file_is_named_and_holds_up_nothing(study, network, next_worker, folder, caplog):
    fail_to_tell(study, network)
    torn = folder / f"{study.id}-0-0.json"
    torn.write_bytes(kept(folder)[0].read_bytes()[:50])
    next_worker.optimize(never)
    assert states(next_worker) == ["complete"] and str(torn) in caplog.text


def test_another_study_of_that_name_or_another_server_never_gets_it(study, network, server, folder, sqlite_url, capsys):
    fail_to_tell(study, network)
    for url in (sqlite_url, server.url):
        other = descant.create_study(study.name, helpers.SPACE, url=url, max_trials=1, if_exists="replace")
        other.optimize(lambda trial: 7.0)
        assert invoke(["recover", "--url", url]) == 3
        assert other.best_value == 7 and f"{kept(folder)[0]}" in capsys.readouterr().err


def test_a_revoked_token_costs_nothing_and_no_secret_is_in_the_file(server, network, folder):
    study = new_study(server.url.replace("//", "//me:hunter2@"), token="sesame", transport=Anonymous(network))
    network.faults["tell"] = [httpx2.Response(401, json=descant.Unauthorized("unknown token").to_problem())]
    with pytest.raises(descant.Unauthorized, match="descant recover") as caught:
        study.optimize(lambda trial: 0.5)
    text = kept(folder)[0].read_text() + str(caught.value)
    assert "hunter2" not in text and "sesame" not in text and folder.stat().st_mode & 0o077 == 0
    assert invoke(["recover", "--url", server.url]) == 0
    assert (study.best_value, kept(folder)) == (0.5, [])


class Anonymous(httpx2.BaseTransport):
    def __init__(self, network):
        self.network = network

    def handle_request(self, request):
        del request.headers["Authorization"]
        return self.network.handle_request(request)


def test_with_no_room_for_the_file_the_message_holds_it(study, network, next_worker, folder, tmp_path):
    folder.touch()
    (tmp_path / "pasted").write_text(fail_to_tell(study, network).splitlines()[-1])
    assert invoke(["recover", str(tmp_path / "pasted"), "--url", next_worker.backend.location]) == 0
    assert next_worker.best_value == 0.5


def test_interim_values_arrive_with_a_result_that_outlasts_the_outage(server, network, monkeypatch):
    monkeypatch.setattr("descant.execution.lease.BRIEF_SECONDS", 0)
    study = new_study(server.url, transport=network)
    trial = study.ask()
    network.is_down = True
    trial.report(0.9, 1)
    threading.Timer(0.1, setattr, [network, "is_down", False]).start()
    assert len(study.tell(trial, 0.5).interim) == 1


# Once three trials are out, nothing reaches the server. They end one after the other, each behind the last one's tell.
CUT_OFF = """
    import os, pathlib, sys, time, httpx2, descant.cli.connection, descant.execution.workers.loop

    def send(self, request, real=httpx2.HTTPTransport.handle_request):
        if len(os.listdir("out")) == 3:
            raise httpx2.ConnectError("refused")
        return real(self, request)

    def objective(trial):
        os.system(f"DESCANT_TRIAL={trial.number} sh train.sh")
        return trial.number

    httpx2.HTTPTransport.handle_request = send
    descant.execution.workers.loop.BRIEF_SECONDS = descant.execution.lease.BRIEF_SECONDS = 0
    descant.cli.connection.RETRY_SECONDS = float(os.environ["RETRY"])
    if sys.argv[1] == "optimize":
        descant.load_study(sys.argv[2]).optimize(objective, n_jobs=3)
    descant.cli.main()
"""
TRAIN = """touch out/$DESCANT_TRIAL
until [ $(ls out | wc -l) = 3 ] && [ $(ls unsaved | wc -l) -ge $DESCANT_TRIAL ]; do sleep 0.02; done
echo loss=$DESCANT_TRIAL
"""


@pytest.mark.parametrize(
    ("way", "number", "status"),
    [("optimize", signal.SIGKILL, -9), ("optimize", signal.SIGTERM, 143), ("work", signal.SIGINT, 130), ("work", 0, 5)],
)
def test_a_worker_that_ends_while_it_retries_loses_nothing(server, folder, tmp_path, monkeypatch, way, number, status):
    study = new_study(server.url, max_trials=3)
    for each in (folder, tmp_path / "out"):
        each.mkdir()
    (tmp_path / "train.sh").write_text(TRAIN)
    monkeypatch.setenv("DESCANT_URL", server.url)
    monkeypatch.setenv("RETRY", "600" if number else "0")
    arguments = [way, study.id, "--jobs", 3, "--grace", 0, "--", "sh", "train.sh"]
    with start_script(CUT_OFF, *arguments, cwd=tmp_path) as worker:
        try:
            wait_until(lambda: len(kept(folder)) == 3)
            worker.send_signal(number)
            _, errors = worker.communicate(timeout=PATIENCE)
        finally:
            worker.kill()
    assert worker.returncode == status, errors
    assert number == signal.SIGKILL or all(str(file) in errors for file in kept(folder))
    assert sorted(json.loads(file.read_text())["result"]["value"] for file in kept(folder)) == [0, 1, 2]
    study.optimize(never)
    assert [(trial.value, trial.attempts) for trial in study.trials] == [(0, 1), (1, 1), (2, 1)]
