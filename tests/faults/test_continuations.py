"""Kills in a study with a fidelity, continuations, checkpoints and a budget of cost."""

import json
import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import pytest

import descant
from tests.support.servers import Server, wait_until

FULL, MAX_COST = 9, 6
KILLS = ["training.1", "training.2", "upload.1", "upload.2", "tell.1"]


def test_no_epoch_that_was_saved_is_trained_again_and_the_cost_is_exact(postgresql_url, tmp_path):
    (orders := tmp_path / "orders").mkdir()
    for kill in KILLS:
        (orders / kill).touch()
    with ExitStack() as stack:
        server = stack.enter_context(Server(postgresql_url))
        journal = stack.enter_context((tmp_path / "journal").open("ab"))
        study = descant.create_study(
            "epochs",
            {name: descant.Float(-1, 1) for name in "xy"},
            url=server.url,
            fidelity={"name": "epochs", "cheapest": 1, "full": FULL, "resume": True},
            checkpoints=tmp_path / "kept",
            max_cost=MAX_COST,
            lease_seconds=3,
            max_attempts=1000,
            seed=0,
        )

        def start():
            command = [sys.executable, Path(__file__).with_name("epochs_worker.py"), server.url, study.id, orders]
            settings = {"DESCANT_UNSAVED_DIR": str(tmp_path / "unsaved"), "TMPDIR": str(tmp_path)}
            worker = subprocess.Popen(command, stdout=journal, env=os.environ | settings)
            stack.callback(lambda: (worker.kill(), worker.wait()))
            return worker

        def supervise():
            workers[:] = [start() if worker.poll() == -signal.SIGKILL else worker for worker in workers]
            return all(worker.returncode is not None for worker in workers)

        workers = [start() for _ in range(3)]
        wait_until(lambda: supervise() or (tmp_path / "journal").read_text().count("trained") >= 6, 280)
        server.kill()
        server.start()
        wait_until(supervise, 280, "the workers to end")
        assert ([worker.returncode for worker in workers], list(orders.iterdir())) == ([0] * 3, [])
        info, trials = study.info, study.trials
        model = json.loads((study.fetch_checkpoint(tmp_path / "best") / "model").read_text())

    saved, values, resumed = defaultdict(int), defaultdict(list), 0
    for event, number, fact in map(json.loads, (tmp_path / "journal").read_text().splitlines()):
        if event == "began":
            continued = trials[number].continues
            # A live worker that has lost its lease on a slow machine may save one more while its successor fetches.
            assert fact >= max(saved[number] - 1, continued.fidelity if continued else 0, min(saved[number], 1))
            resumed += saved[number] > 0
        elif event == "saved":
            saved[number] = max(saved[number], fact)
        else:
            values[number].append(fact)
    assert resumed >= len(KILLS) - 1  # the result of the one that died in its tell is recovered instead
    assert all(trial.value in values[trial.number] for trial in trials) and len(values) == len(trials)
    assert all(trial.attrs["epochs"] == list(range(1, trial.fidelity + 1)) for trial in trials)
    assert len({(str(trial.params), trial.fidelity) for trial in trials}) == len(trials)
    assert any(trial.continues for trial in trials)

    reached = defaultdict(int)
    for trial in trials:
        reached[str(trial.params)] = max(reached[str(trial.params)], trial.fidelity)
    paid = sum(trial.fidelity - (trial.continues.fidelity if trial.continues else 0) for trial in trials)
    assert (info.cost, info.reserved_cost, info.reason) == (pytest.approx(paid / FULL), 0, "budget")
    assert (MAX_COST - 1) * FULL < paid == sum(reached.values()) <= MAX_COST * FULL
    assert model == [[info.best.params, epoch] for epoch in range(1, FULL + 1)]
