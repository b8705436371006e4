"""`optimize(executor=...)` on thread pools, process pools and a real Dask cluster."""

import functools
import multiprocessing
import os
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import dask
import httpx2
import pytest
from distributed import Client, LocalCluster, get_worker

import descant
from tests.sdk import helpers
from tests.sdk.helpers import Network, new_study, square, states
from tests.support.servers import Server

SPAWN = multiprocessing.get_context("spawn")
MEDIAN = {"type": "median", "startup_trials": 1}


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, SPAWN) as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(n_workers=2, threads_per_worker=1, resources={"GPU": 1}, **options) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture(params=["threads", "processes", "client"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        engine = request.getfixturevalue(request.param)
        yield engine.get_executor() if request.param == "client" else engine


def calls(folder):
    return sorted(int(path.name.partition("-")[0]) for path in folder.iterdir())


def test_all_that_a_trial_gathers_comes_back_even_to_a_study_in_memory(executor):
    study = new_study(max_trials=5)
    study.optimize(helpers.measured, n_jobs=2, executor=executor)
    assert states(study) == ["complete"] * 5
    for trial in study.trials:
        assert (trial.value, trial.constraints) == (square(trial), {"size": trial.params["x"]})
        assert (trial.attrs, len(trial.interim)) == ({"checkpoint": f"runs/{trial.number}"}, 1)
        assert (trial.metrics["pid"] == os.getpid()) == isinstance(executor, ThreadPoolExecutor)


def test_several_values_come_back(executor):
    study = new_study(objectives=helpers.TRADE, max_trials=2)
    study.optimize(helpers.trade, n_jobs=2, executor=executor)
    assert [trial.values for trial in study.trials] == [[trial.params["x"], square(trial)] for trial in study.trials]


def test_trainings_go_on_from_checkpoints_or_from_nothing_if_those_are_gone(executor, tmp_path, caplog):
    study = new_study(fidelity=helpers.EPOCHS, checkpoints=tmp_path)
    for fidelity in (2, None):
        for x in (0.1, 0.2):
            study.enqueue_trial({"x": x}, fidelity=fidelity)
        study.optimize(helpers.train_epochs, n_trials=2, n_jobs=2, executor=executor)
        for file in (tmp_path / study.id).glob("1-*"):
            file.unlink()
    models = [(study.fetch_checkpoint(tmp_path / "out", number) / "model").read_text() for number in (2, 3)]
    assert models == ["1:0 2:0 3:2 4:2", "1:3 2:3 3:3 4:3"]
    assert [trial.cost for trial in study.trials] == [0.5, 0.5, 0.5, 1]
    assert not any(Path(trial.attrs["folder"]).exists() for trial in study.trials)
    assert "never read" not in caplog.text


def test_costs_come_back_however_a_trial_ends_and_so_does_an_ignored_fidelity(executor, caplog):
    study = new_study(fidelity=helpers.EPOCHS, cost_unit="usd")
    for x in (0.1, 0.2, 0.3):
        study.enqueue_trial({"x": x}, fidelity=1)
    study.optimize(helpers.pay_and_end, n_trials=3, n_jobs=2, executor=executor, catch=KeyError)
    assert states(study) == ["pruned", "failed", "complete"]
    assert [trial.cost for trial in study.trials] == [1.5, 2.5, 3.5]
    assert "never read trial.fidelity" in caplog.text


def test_every_result_that_cannot_be_told_is_kept_for_the_next_worker(executor, server):
    with Network() as network:
        study = new_study(server.url, transport=network, retry_seconds=0, max_trials=3)
        network.faults["tell"] = [httpx2.ConnectError("refused")] * 3
        together = threading.Barrier(3)  # no tell fails until all three have begun

        def handle_request(request, send=network.handle_request):
            if request.url.path.endswith("/tell"):
                together.wait(helpers.PATIENCE)
            return send(request)

        network.handle_request = handle_request
        with pytest.raises(descant.Unavailable):
            study.optimize(helpers.measured, n_jobs=3, executor=executor)
    next_worker = descant.load_study(study.id, url=server.url)
    next_worker.optimize(helpers.bad_key)
    assert [(trial.value == square(trial), list(trial.metrics)) for trial in next_worker.trials] == [
        (True, ["pid"])
    ] * 3


def test_an_exception_comes_back_with_its_traceback_or_is_caught(executor):
    study = new_study()
    study.add_trial({"x": 0.0}, 1.0)
    study.optimize(helpers.bad_key, n_trials=1, n_jobs=1, executor=executor, catch=[KeyError])
    with pytest.raises(KeyError, match="typo"):
        study.optimize(helpers.bad_key, n_jobs=1, executor=executor)
    assert states(study) == ["complete", "failed", "failed"]
    assert all("in bad_key" in trial.error for trial in study.trials[1:])


def test_other_processes_prune_through_a_server_with_the_callers_token(processes, client, sqlite_url):
    with Server(sqlite_url, env={"DESCANT_TOKEN": "a-token-that-only-the-caller-has"}) as server:
        for executor in (processes, client):
            study = new_study(server.url, token="a-token-that-only-the-caller-has", max_trials=2, pruner=MEDIAN)
            study.optimize(helpers.worse_after_the_first, n_jobs=1, executor=executor)
            assert states(study) == ["complete", "pruned"]


def test_a_process_pool_prunes_through_a_sqlite_file(processes, sqlite_url):
    study = new_study(sqlite_url, max_trials=2, pruner=MEDIAN)
    study.optimize(helpers.worse_after_the_first, n_jobs=1, executor=processes)
    assert states(study) == ["complete", "pruned"]


def test_an_executor_needs_n_jobs(processes):
    with pytest.raises(descant.InvalidRequest, match="n_jobs: is required"):
        new_study().optimize(square, executor=processes)


def test_an_exception_that_cannot_be_unpickled_does_not_break_the_pool(processes):
    with pytest.raises(descant.DescantError, match="NeedsTwoArguments: salt and pepper"):
        new_study().optimize(helpers.raise_what_cannot_be_unpickled, n_jobs=1, executor=processes)
    assert processes.submit(abs, -1).result() == 1


def test_an_objective_that_cannot_be_pickled_costs_no_attempt(processes):
    study = new_study()
    with pytest.raises((AttributeError, pickle.PicklingError), match=r"pickle|local object"):
        study.optimize(lambda trial: 1.0, n_jobs=2, executor=processes)
    assert [(trial.state, trial.attempts) for trial in study.trials] == [("queued", 0)] * 2


def test_a_broken_pool_releases_its_trials_and_raises(tmp_path):
    study, objective = new_study(max_trials=6), functools.partial(helpers.die_on_trial_two, tmp_path, 1)
    with ProcessPoolExecutor(1, SPAWN) as pool:
        with pytest.raises(BrokenProcessPool):
            study.optimize(objective, n_jobs=2, executor=pool)
        with pytest.raises(BrokenProcessPool):
            study.optimize(objective, n_jobs=2, executor=pool)
    assert states(study)[:3] == ["complete", "complete", "queued"] and "running" not in states(study)
    study.optimize(square)
    assert states(study) == ["complete"] * 6


def test_a_space_is_defined_by_running_wherever_the_objective_runs(executor, server):
    study = new_study(server.url, space=None, max_trials=8, seed=0)
    study.optimize(helpers.layered, n_jobs=2, executor=executor)
    for trial in study.trials:
        assert list(trial.params) == ["layers", *(f"width{layer}" for layer in range(trial.params["layers"]))]
        assert trial.value == helpers.layered(trial)


def test_dask_gives_each_trial_its_resources_and_runs_every_repeat(client):
    study = new_study(space={"x": descant.Int(1, 1)}, repeats=4)
    executor = client.get_executor(resources={"GPU": 1})
    study.optimize(lambda trial: get_worker().state.available_resources["GPU"], n_jobs=4, executor=executor)
    assert [trial.value for trial in study.trials] == [0] * 4


def test_a_trial_whose_dask_worker_is_killed_is_trained_again_as_a_new_attempt(client, server, tmp_path):
    study = new_study(server.url)
    objective = functools.partial(helpers.die_on_trial_two, tmp_path, 1)
    study.optimize(objective, n_trials=5, n_jobs=1, executor=client.get_executor())
    assert states(study) == ["complete"] * 5
    assert [trial.attempts for trial in study.trials] == [1, 1, 2, 1, 1]
    assert calls(tmp_path) == [0, 1, 2, 2, 3, 4]


@pytest.mark.parametrize("allowed_failures", [3, 0])
def test_a_trial_that_always_kills_its_dask_worker_runs_max_attempts_times(client, tmp_path, allowed_failures):
    client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", allowed_failures))
    study = new_study(max_trials=4, max_attempts=1)
    study.optimize(functools.partial(helpers.die_on_trial_two, tmp_path, 99), n_jobs=1, executor=client)
    assert states(study) == ["complete", "complete", "failed", "complete"]
    assert "worker died" in study.trials[2].error
    assert calls(tmp_path) == [0, 1, 2, 3]
