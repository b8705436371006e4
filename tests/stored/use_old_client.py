"""Run by `.ci/check-packages` with release 0.1.0's client, beside a study file, against today's server."""

import json
import subprocess
import sys
from importlib.metadata import version

import descant

assert version("descant-client") == "0.1.0"


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "descant", *arguments], check=True, stdout=subprocess.PIPE).stdout


def objective(trial):
    trial.set_constraint("size", -1)
    for step in range(3):
        trial.report(trial.number + 1 / (step + 1), step)  # each trial is worse than those before it
        if trial.should_prune():
            raise descant.TrialPruned
    return trial.number


space = {"x": descant.Float(0, 1), "kind": descant.Categorical(["a", "b"])}
study = descant.create_study("pruned", space, max_trials=5, pruner={"type": "median", "startup_trials": 2})
study.optimize(objective, progress=False)
states = ["complete"] * 2 + ["pruned"] * 3
assert [trial.state for trial in study.trials] == states
assert (study.status, study.best_value, study.state.iterate.value) == ("finished", 0, 0)
assert descant.create_study("pruned", space, if_exists="join").id == study.id

command("run", "study.yaml", "--trials", "2", "--name", "commanded")
assert json.loads(command("show", "commanded", "--json"))["counts"]["complete"] == 2
assert b"finished" in command("show", "pruned")
assert command("trials", "pruned").count(b"pruned") >= 3
for file in ("moved.json", "moved.csv"):
    command("export", "pruned", "--output", file)
descant.create_study("from csv", space)
for name, file in (("from json", "moved.json"), ("from csv", "moved.csv")):
    command("import", name, file)
    assert [(trial.state, trial.params) for trial in descant.load_study(name).trials] == [
        (state, trial.params) for state, trial in zip(states, study.trials, strict=True)
    ]
print("Release 0.1.0's client works.")
