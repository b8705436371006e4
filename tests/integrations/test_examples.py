import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name, capsys):
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    printed = capsys.readouterr().out
    return float(re.search(r"best error (\S+)", printed)[1]), printed


@pytest.mark.parametrize("name", ["scikit_learn_search", "optuna_sampler", "ray_searcher"])
def test_an_integration_finds_a_good_model_and_leaves_no_file(name, capsys):
    assert run(name, capsys)[0] < 0.06
    assert not list(Path().iterdir())


def test_the_first_study_finds_a_good_model_and_keeps_it(capsys):
    assert run("first_study", capsys)[0] < 0.06
    assert Path("descant.db").exists()


@pytest.mark.parametrize(("name", "good"), [("pruning_lightgbm", 0.12), ("pruning_loop", 0.08)])
def test_a_pruner_ends_some_trainings(name, good, capsys):
    error, printed = run(name, capsys)
    assert error < good
    assert 0 < int(re.search(r"(\d+) pruned", printed)[1]) < 20


def test_a_forest_is_picked_under_a_limit_on_its_latency(capsys):
    error, printed = run("accuracy_and_latency", capsys)
    limit, latency = map(float, re.findall(r"(\S+) ms", printed.splitlines()[-1]))
    assert error < 0.3
    assert latency <= limit
