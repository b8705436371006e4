"""The arena's bookkeeping, on which every published figure rests."""

import numpy as np
import pytest

from benchmarks.arena import report, runs
from benchmarks.arena.suites import SUITES, load
from benchmarks.arena.task import decode


def test_regret_is_a_geometric_mean_in_which_each_task_counts_once():
    def flat(task, share):
        least, spread = runs.scale_of(task)
        return {"task": task, "best": [(10, least + (share - runs.FLOOR) * spread)]}

    curve, _ = runs.regret([flat("svr:0", 0.01), flat("svr:0", 0.16), flat("branin:30", 0.25)])
    assert curve[[9, 10, 99]] == pytest.approx([100.1, 10, 10])


def test_a_noisy_run_records_the_true_loss_of_the_point_that_looks_best():
    task = load("svr:0")
    points = np.random.default_rng(0).random((runs.TRIALS, len(task.space)))
    for trial, loss in runs.run("noise", "random", "svr:0", seed=0, batch=1)["best"]:
        assert loss == pytest.approx(task.loss(decode(task.space, points[trial])))


def test_an_infeasible_point_is_never_the_best():
    best = runs.run("constrained", "random", "slanted:5", seed=0, batch=1)["best"]
    assert min(loss for _, loss in best) > runs.scale_of("slanted:5")[0]


def test_descant_is_run_once_and_compared_with_the_recorded_peers(tmp_path):
    for _ in range(2):
        runs.record(tmp_path, "arena", "descant", ["svr:0"], seeds=1, batch=8)
    found = runs.collect(tmp_path, "arena", ["svr:0"], batch=8)
    assert [row["trials"] for row in found["descant"]] == [runs.TRIALS]
    assert "| Optuna GP | 3 |" in report.summary(found)
    report.plot({"svr": found}, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_surrogates_are_left_out_without_their_data(monkeypatch):
    monkeypatch.delenv("YAHPO_DATA", raising=False)
    assert len(SUITES["arena"].available()) == 5
