"""What the SDK's tests share. The objectives are here so that other processes can import them."""

import os
import signal
import subprocess
import sys
import textwrap
import time
import uuid
from pathlib import Path

import httpx2

import descant

SPACE = {"x": descant.Float(-1, 1)}
EPOCHS = {"name": "epochs", "cheapest": 1, "full": 4, "resume": True}
TRADE = {"accuracy": "maximize", "latency": "minimize"}
PATIENCE = 120


def new_study(url="sqlite://", space=SPACE, **fields):
    return descant.create_study(f"sdk-{uuid.uuid4().hex}", space, url=url, **{"method": "random", **fields})


def states(study):
    return [trial.state for trial in study.trials]


def start_script(source, *arguments, **options):
    command = [sys.executable, "-c", textwrap.dedent(source), *map(str, arguments)]
    return subprocess.Popen(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options})


def run_script(source, *arguments, **options):
    process = start_script(source, *arguments, **options)
    output, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, errors
    return output


class Network(httpx2.BaseTransport):
    """The way to a real server, with faults scripted by the last part of the path.

    A fault is a response or an exception, which stands in for the server, or `LOST`: the server acts, unheard.
    """

    LOST = object()

    def __init__(self):
        self.real = httpx2.HTTPTransport()
        self.faults = {}
        self.is_down = False
        self.calls = []

    def handle_request(self, request):
        route = request.url.path.rpartition("/")[2]
        self.calls.append((route, time.monotonic()))
        if self.is_down:
            raise httpx2.ConnectError("connection refused")
        fault = self.faults[route].pop(0) if self.faults.get(route) else None
        if isinstance(fault, Exception):
            raise fault
        if isinstance(fault, httpx2.Response):
            return fault
        response = self.real.handle_request(request)
        if fault is self.LOST:
            response.read()
            raise httpx2.ReadTimeout("timed out")
        return response

    def times(self, route):
        return [at for called, at in self.calls if called == route]

    def close(self):
        self.real.close()


def square(trial):
    return trial.params["x"] ** 2


def layered(trial):
    layers = trial.suggest_int("layers", 1, 3)
    return sum(trial.suggest_float(f"width{layer}", 0, 1) for layer in range(layers))


def trade(trial):
    return {"accuracy": trial.params["x"], "latency": square(trial)}


def measured(trial):
    trial.set_metric("pid", os.getpid())
    trial.set_constraint("size", trial.params["x"])
    trial.set_attr("checkpoint", Path("runs") / str(trial.number))
    trial.report(1.0, 0)
    return square(trial)


def worse_after_the_first(trial):
    for step in range(3):
        trial.report(float(trial.number), step)
        if trial.should_prune():
            raise descant.TrialPruned
    return float(trial.number)


def bad_key(trial):
    return trial.params["typo"]


class NeedsTwoArguments(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def raise_what_cannot_be_unpickled(trial):
    raise NeedsTwoArguments("salt", "pepper")


def die_on_trial_two(folder, fatal_attempts, trial):
    """Notes each call as a file. Trial 2 kills its own process, in its first `fatal_attempts` attempts."""
    (folder / f"{trial.number}-{uuid.uuid4().hex}").touch()
    if trial.number == 2 and trial.attempts <= fatal_attempts:
        os.kill(os.getpid(), signal.SIGKILL)
    return square(trial)


def train_epochs(trial):
    """Its model is the list of the epochs that it has been through, each with the trial that ran it."""
    model = trial.checkpoint_dir / "model"
    epochs = model.read_text().split() if trial.continues else []
    epochs += [f"{epoch + 1}:{trial.number}" for epoch in range(len(epochs), trial.fidelity)]
    model.write_text(" ".join(epochs))
    trial.set_attr("folder", trial.checkpoint_dir)
    return square(trial) + 1 / len(epochs)


def pay_and_end(trial):
    trial.cost = 1.5 + trial.number
    if trial.number < 2:
        raise [descant.TrialPruned, KeyError][trial.number]
    return 1.0
