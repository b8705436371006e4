"""Kills in a study with a fidelity, continuations, checkpoints and a budget of cost; and with every other feature."""

import json
import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean

import pytest

import descant
from descant.wire.confirmation import Confirm
from tests.support.servers import Server, wait_until

FULL, MAX_COST = 9, 6
KILLS = ["training.1", "training.2", "upload.1", "upload.2", "tell.1"]
SPACE = {name: descant.Float(-1, 1) for name in "xy"}


class Crew:
    """A server, and workers that are started again whenever they kill themselves."""

    def __init__(self, stack, database_url, folder):
        self._stack, self.folder = stack, folder
        (folder / "orders").mkdir()
        self.server = stack.enter_context(Server(database_url))
        self._journal = stack.enter_context((folder / "journal").open("ab"))

    def create(self, space, **fields):
        return descant.create_study(
            "epochs",
            space,
            url=self.server.url,
            fidelity={"name": "epochs", "cheapest": 1, "full": FULL, "resume": True},
            checkpoints=self.folder / "kept",
            max_cost=MAX_COST,
            lease_seconds=3,
            max_attempts=1000,
            seed=0,
            **fields,
        )

    def events(self):
        return [json.loads(line) for line in (self.folder / "journal").read_text().split("\n")[:-1]]

    def work(self, count, kills, kill_server_after=None):
        """To the study's end. The server is killed once so many trainings have ended."""
        for kill in kills:
            (self.folder / "orders" / kill).touch()

        def supervise():
            workers[:] = [self._start() if worker.poll() == -signal.SIGKILL else worker for worker in workers]
            return all(worker.returncode is not None for worker in workers)

        workers = [self._start() for _ in range(count)]
        if kill_server_after:
            wait_until(lambda: supervise() or sum(e[0] == "trained" for e in self.events()) >= kill_server_after, 280)
            self.server.kill()
            self.server.start()
        wait_until(supervise, 280, "the workers to end")
        assert ([worker.returncode for worker in workers], list((self.folder / "orders").iterdir())) == (
            [0] * count,
            [],
        )

    def _start(self):
        script = Path(__file__).with_name("epochs_worker.py")
        command = [sys.executable, script, self.server.url, "epochs", self.folder / "orders"]
        settings = {"DESCANT_UNSAVED_DIR": str(self.folder / "unsaved"), "TMPDIR": str(self.folder)}
        worker = subprocess.Popen(command, stdout=self._journal, env=os.environ | settings)
        self._stack.callback(lambda: (worker.kill(), worker.wait()))
        return worker


@pytest.fixture
def crew(postgresql_url, tmp_path):
    with ExitStack() as stack:
        yield Crew(stack, postgresql_url, tmp_path)


def check_nothing_is_lost_or_repeated(trials, events, least_resumed):
    saved, values, resumed = defaultdict(int), defaultdict(list), 0
    for event, number, fact in events:
        if event == "began":
            continued = trials[number].continues
            # A live worker that has lost its lease on a slow machine may save one more while its successor fetches.
            assert fact >= max(saved[number] - 1, continued.fidelity if continued else 0, min(saved[number], 1))
            resumed += saved[number] > 0
        elif event == "saved":
            saved[number] = max(saved[number], fact)
        else:
            values[number].append(fact)
    assert resumed >= least_resumed
    assert all(trial.values in values[trial.number] for trial in trials) and len(values) == len(trials)
    assert all(trial.attrs["epochs"] == list(range(1, trial.fidelity + 1)) for trial in trials)
    assert len({(training_of(trial), trial.fidelity) for trial in trials}) == len(trials)
    assert any(trial.continues for trial in trials)


def check_the_cost_is_exact(info, trials, max_cost):
    reached = defaultdict(int)
    for trial in trials:
        reached[training_of(trial)] = max(reached[training_of(trial)], trial.fidelity)
    paid = sum(trial.fidelity - (trial.continues.fidelity if trial.continues else 0) for trial in trials)
    assert (info.cost, info.reserved_cost, info.reason) == (pytest.approx(paid / FULL), 0, "budget")
    assert (max_cost - 1) * FULL < paid == sum(reached.values()) <= max_cost * FULL


def check_the_model_is_whole(study, trial, folder):
    model = json.loads((study.fetch_checkpoint(folder, trial.number) / "model").read_text())
    assert model == [[trial.params, epoch] for epoch in range(1, FULL + 1)]


def check_the_front(study, trials):
    results = defaultdict(list)
    for trial in trials:
        if trial.fidelity == FULL:
            results[point_of(trial)].append(trial.values)
    means = {point: [fmean(column) for column in zip(*values, strict=True)] for point, values in results.items()}
    front = {
        point: pytest.approx(own, rel=1e-12)
        for point, own in means.items()
        if not any(other != own and other[0] <= own[0] and other[1] >= own[1] for other in means.values())
    }
    assert {point_of(trial): trial.values for trial in study.best_trials} == front
    assert study.info.front_size == len(front)


def point_of(trial):
    return json.dumps(trial.params, sort_keys=True)


def training_of(trial):
    return point_of(trial), trial.seed


def test_no_epoch_that_was_saved_is_trained_again_and_the_cost_is_exact(crew, tmp_path):
    study = crew.create(SPACE)
    crew.work(3, KILLS, kill_server_after=6)
    trials = study.trials
    # The result of the worker that died in its tell is recovered, and not resumed.
    check_nothing_is_lost_or_repeated(trials, crew.events(), len(KILLS) - 1)
    check_the_cost_is_exact(study.info, trials, MAX_COST)
    check_the_model_is_whole(study, study.best_trial, tmp_path / "best")


def test_every_feature_at_once_keeps_its_results_its_front_and_its_budget(crew, tmp_path):
    objectives = {"loss": "minimize", "speed": "maximize"}
    earlier = descant.create_study("earlier", SPACE, url=crew.server.url, objectives=objectives, method="random")
    earlier.optimize(lambda trial: (sum(value**2 for value in trial.params.values()), trial.params["x"]), n_trials=8)
    study = crew.create(None, objectives=objectives, learn_from="earlier", keep_checkpoints=None)
    descant.delete_study("earlier", url=crew.server.url)

    crew.work(2, ["training.1", "upload.1", "tell.1"], kill_server_after=6)
    check_the_cost_is_exact(study.info, study.trials, MAX_COST)
    check_the_front(study, study.trials)

    queued = study.backend.confirm(study.id, Confirm(top=1, repeats=4))  # a worker dies in one trial of any four
    crew.work(1, ["training.2"])
    trials, (point,) = study.trials, study.backend.get_confirmation(study.id).points
    assert point.trials == [point.number, *(trial.number for trial in queued.trials)] and len(point.trials) == 5
    check_nothing_is_lost_or_repeated(trials, crew.events(), 3)
    check_the_cost_is_exact(study.info, trials, MAX_COST + 4)
    check_the_front(study, trials)
    check_the_model_is_whole(study, study.pick("speed"), tmp_path / "picked")
    assert all(trial.params.keys() == {"x", "y", "deep", *["depth"] * trial.params["deep"]} for trial in trials)
    assert list(study.state.learned_from) == ["earlier"]
