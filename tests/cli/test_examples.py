import shutil
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def example(descant):
    return lambda name: shutil.copytree(EXAMPLES / name, ".", dirs_exist_ok=True)


def test_the_python_script_reports_each_epoch(descant, example):
    example("command")
    study = descant.json("run", "study.yaml", "--trials", 1)
    trial = descant.json("show", study["name"], 0)
    assert len(trial["interim"]) == 15
    assert trial["value"] < 0.5 and trial["metrics"]["accuracy"] > 0.85


def test_the_awk_controller_gets_better(descant, example):
    example("awk")
    study = descant.json("run", "study.yaml", "--trials", 20)
    assert study["best"]["value"] < descant.json("show", study["name"], 0)["value"] / 2


def test_the_wandb_sweep_runs_unchanged(descant, example):
    example("wandb_sweep")
    study = descant.json("run", "sweep.yaml", "--count", 1)
    trial = descant.json("show", study["name"], 0)
    assert len(trial["interim"]) == 10
    assert trial["value"] == trial["interim"][-1]["value"] < 1
