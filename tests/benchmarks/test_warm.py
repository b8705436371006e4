"""The bookkeeping of the benchmark of earlier studies and of starts."""

import pytest

from benchmarks.arena.runs import regret
from benchmarks.warm import runs


def test_the_recorded_runs_give_the_published_regret(monkeypatch, tmp_path):
    monkeypatch.setenv("YAHPO_DATA", "anywhere")
    found = runs.collect(tmp_path, "warm", runs.SUITES["warm"].available(), 1)
    curve, _ = regret(found["optuna_tpe"], runs.SCALES)
    assert curve[[2, 4, 9, 24]] == pytest.approx([19.6, 10.9, 8.75, 5.56], rel=0.005)
    assert "| misleading | optuna_tpe | 3 |" in runs.summary(runs.SUITES["warm"], found)


@pytest.mark.parametrize(("suite", "good", "bad"), [("warm", "near", "misleading"), ("right", "right", "wrong")])
def test_good_knowledge_gives_a_better_first_trial(monkeypatch, suite, good, bad):
    monkeypatch.setitem(runs.SUITES, suite, runs.SUITES[suite]._replace(marks=(2,)))
    first, second = (runs.run(suite, "descant", f"{kind}/elastic_net:0", seed=0, batch=1) for kind in (good, bad))
    assert first["trials"] == 2
    assert first["best"][0][1] < second["best"][0][1]
