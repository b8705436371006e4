"""The bookkeeping of the benchmark by cost."""

import pytest

from benchmarks.arena.runs import record
from benchmarks.arena.task import centre
from benchmarks.cost import report, runs, solvers


def test_a_continuation_pays_the_difference_and_only_a_full_result_counts(monkeypatch):
    def climb(job):
        for level in (9, 18, 27):
            job.train(centre(job.task.space), level)
        job.train(centre(job.task.space) | {"learning_rate": 0.3}, 27 * solvers.BUDGET)

    monkeypatch.setitem(solvers.SOLVERS, "climb", climb)
    row = runs.run("cost", "climb", "boosting:0", seed=0, batch=1)
    assert (row["trials"], [paid for paid, _ in row["best"]]) == (3, [0])


def test_descant_is_compared_with_the_recorded_peers(tmp_path, monkeypatch):
    monkeypatch.setattr(solvers, "BUDGET", 1.5)
    record(tmp_path, "cost", "descant", ["boosting:0"], 1, 1, runs.run)
    found = report.collect(tmp_path, "cost", ["boosting:0"], 1)
    assert found["descant"][0]["trials"] > len(found["descant"][0]["best"]) == 1
    assert "| DEHB | 3 |" in report.summary(found)
    report.plot(found, "boosting", tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_recorded_runs_give_the_published_regret(monkeypatch, tmp_path):
    monkeypatch.setenv("YAHPO_DATA", "anywhere")
    curve, _ = report.regret(report.collect(tmp_path, "cost", runs.available("cost"), 1)["tpe_hyperband"])
    assert curve[[4, 9, 19, 39]] == pytest.approx([38.1, 14.8, 9.06, 5.26], rel=0.005)
