"""Scripts written for W&B's agent, run against the real wandb package, offline or disabled."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from descant.cli.app import invoke
from descant.files.study.command import Command, render
from descant.files.wandb import agent
from descant.wire.strict_json import canonical

PARAMS = {"lr": 1e-5, "word": "no", "label": "größe 😀", "a.b": None, "opt.amp": True, "opt.layers": [64, 64]}
CONFIG = {"lr": 1e-5, "word": "no", "label": "größe 😀", "a.b": None, "opt": {"amp": True, "layers": [64, 64]}}


@pytest.fixture(autouse=True)
def no_account(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("WANDB_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")


def run(script, tmp_path, *metrics):
    """What the script printed, its interim results and its result file."""
    command = Command((sys.executable, "-c", script), None, "wandb", ("opt",), objectives=metrics)
    invocation = render(command, PARAMS, PARAMS, tmp_path)
    assert invocation.env["WANDB_MODE"] in ("offline", "disabled")
    result = tmp_path / "result.json"
    env = os.environ | invocation.env | {"DESCANT_RESULT": str(result)}
    done = subprocess.run(invocation.argv, env=env, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    lines = list(filter(None, done.stdout.splitlines()))
    interim = [json.loads(line) for line in lines if '"step"' in line]
    printed = [line for line in lines if '"step"' not in line]
    return printed, interim, json.loads(result.read_text()) if result.exists() else None


def test_config_comes_in_and_logs_go_out(tmp_path):
    script = """
import json, numpy, wandb
wandb.login()
wandb.init(project="p", config={"lr": 1.0, "epochs": 2})
wandb.config.update({"lr": 2.0})
print(json.dumps(dict(wandb.config)), flush=True)
for epoch in range(wandb.config.epochs):
    print("50%|#####", end="", flush=True)
    wandb.log({"train": epoch, "weights": numpy.zeros(3), "note": "text"})
    wandb.log({"val": {"loss": numpy.float32(0.5) / (epoch + 1)}}, step=100 * epoch + 50)
wandb.run.summary["best"] = 7
wandb.finish()
wandb.init(mode="disabled").log({"val.loss": 9})
"""
    printed, interim, result = run(script, tmp_path, "val.loss")
    assert canonical(json.loads(printed[0])) == canonical(CONFIG | {"epochs": 2})
    assert interim == [{"val.loss": 0.5, "step": 1}, {"val.loss": 0.25, "step": 2}]
    assert result == {"values": {"val.loss": 0.25}, "metrics": {"train": 1, "best": 7}}


def test_disabled_mode_and_a_metrics_summary(tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "disabled")
    script = """
import importlib.util
assert importlib.util.find_spec("wandb")
import wandb
with wandb.init() as run:
    run.define_metric("loss", summary="min")
    for loss in (3, 1, 2):
        run.log({"loss": loss * run.config.opt["layers"][0]})
    run.summary["best"] = 7
"""
    _, interim, result = run(script, tmp_path, "loss.min", "best")
    assert [line["loss.min"] for line in interim] == [192, 64, 64]
    assert result == {"values": {"loss.min": 64, "best": 7}, "metrics": {"loss": 128}}


def test_the_users_own_sitecustomize_still_runs(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text("print('mine ran')\nOWNER = 'user'")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    script = "import sys, sitecustomize; print(sitecustomize.OWNER, 'wandb' in sys.modules)"
    assert run(script, tmp_path, "loss") == (["mine ran", "user False"], [], None)


def test_macros_expand_as_in_wandbs_own_agent(tmp_path):
    from wandb.sdk.launch.sweeps.utils import create_sweep_command_args

    config = CONFIG | {"on": True, "off": False}
    theirs = create_sweep_command_args({"args": {name: {"value": value} for name, value in config.items()}})
    del theirs["args_dict"], theirs["args_append_hydra"], theirs["args_override_hydra"]  # Hydra refuses some of these
    assert {name: agent.expand_macro(f"${{{name}}}", config, tmp_path) for name in theirs} == theirs


def test_a_sweep_runs_unchanged_from_the_command_line(save, monkeypatch, capsys):
    save("train.py", "import wandb\nwandb.init()\nwandb.log({'score': wandb.config.opt['n'] ** 2})\nprint('score: 0')")
    sweep = "name: s\nprogram: train.py\nmethod: grid\nmetric: {name: score, goal: maximize}\n"
    save("sweep.yaml", sweep + "parameters:\n  opt:\n    parameters:\n      n: {value: 3}\n")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    monkeypatch.setenv("DESCANT_URL", "sqlite:///s.db")
    monkeypatch.setenv("WANDB_MODE", "disabled")  # which starts no service; the first test has one
    assert invoke(["run", "sweep.yaml"]) == 0
    assert "opt.n: {type: categorical, choices: [3]}" in capsys.readouterr().err
    assert invoke(["best", "s", "--json"]) == 0
    best = json.loads(capsys.readouterr().out)
    assert (best["params"], best["value"]) == ({"opt.n": 3}, 9)
