"""The bookkeeping of the benchmark with several objectives."""

import pytest

from benchmarks.arena.runs import collect, regret, scale_of
from benchmarks.front import runs, solvers, tasks


@pytest.mark.parametrize("name", ["zdt:1", "zdt:2", "zdt:3"])
def test_the_true_front_misses_no_hypervolume(name, monkeypatch):
    def along_the_front(task, *_):
        for step in range(400):
            task.losses(dict.fromkeys(task.space, 0.0) | {"x0": step / 399})

    monkeypatch.setitem(solvers.SOLVERS, "exact", along_the_front)
    least = runs.run("classic", "exact", name, seed=0, batch=1)["best"][-1][1]
    assert 0.99 < least / scale_of(name, runs.SCALES)[0] <= 1


def test_only_feasible_results_count(monkeypatch):
    def two_points(task, *_):
        for x0 in (6.0, 5.0):
            task.losses(dict(zip(task.space, (x0, 1, 1, 0, 1, 0), strict=True)))

    monkeypatch.setitem(solvers.SOLVERS, "two", two_points)
    assert runs.run("classic", "two", "osy:0", seed=0, batch=1)["best"] == [
        (1, -242 * (tasks.load("osy:0").corner[1] - 28))
    ]


def test_the_recorded_runs_give_the_published_regret(tmp_path):
    found = collect(tmp_path, "front", runs.SUITES["front"].split(), 1, solvers.SOLVERS, runs.RECORDED)
    assert regret(found["optuna_gp"], runs.SCALES)[0][[24, 49, 99]] == pytest.approx([26.3, 17.6, 10.6], abs=0.05)
