"""Studies to look at."""

import random
import re

from descant.wire.parsing import parse
from descant.wire.study import CreateStudy
from descant.wire.trial import AddTrials, Ask, Heartbeat, Tell

UNIT = {"type": "float", "low": 0, "high": 1}
PLANE = {"x": UNIT, "y": UNIT}


def bowl(params):
    return 9 * (params["x"] - 0.31) ** 2 + (params["y"] - 0.62) ** 2


def text_of(html):
    return " ".join(re.sub("<[^>]*>", " ", html).split())


def create(backend, space, name="study", **fields):
    request = parse(CreateStudy, {"name": name, "space": space, "method": "random", "seed": 1} | fields)
    return backend.create_study(request).study.id


def add(backend, study, trials):
    return backend.add_trials(study, parse(AddTrials, {"trials": list(trials)})).trials


def add_values(backend, study, values):
    """One past trial for each value, in a space of `x` alone."""
    draws = random.Random(0)
    return add(backend, study, ({"params": {"x": draws.random()}, "value": value} for value in values))


def lease(backend, study, worker="worker", **fields):
    (trial,) = backend.ask(study, Ask(worker=worker, **fields)).trials
    return trial


def tell(backend, study, trial, curve=(), **result):
    for step, value in enumerate(curve):
        backend.heartbeat(study, trial.number, Heartbeat(lease=trial.lease, step=step, value=value))
    return backend.tell(study, trial.number, parse(Tell, {"lease": trial.lease} | result))


def train(backend, study, loss, count, worker="worker"):
    """Up to `count` trials, one after another."""
    for _ in range(count):
        for trial in backend.ask(study, Ask(worker=worker)).trials:
            tell(backend, study, trial, value=loss(trial.params))


def marked_up(word):
    """Text that HTML, Plotly or a template would act on."""
    return f"<b>{word}</b><img src=x>%{{y}}"


def create_marked_up(backend):
    """A study with markup in every name, and in an error."""
    choices = [marked_up("c"), "</script>", '"&amp;']
    space = {marked_up("p"): UNIT, marked_up("k"): {"type": "categorical", "choices": choices}}
    start = {marked_up("k"): choices[0]}
    study = create(backend, space, marked_up("s"), metric=marked_up("m"), method="coordinate-ds", start=start)
    tell(backend, study, lease(backend, study, marked_up("w")), error=marked_up("e"))
    for _ in range(12):
        trial = lease(backend, study, marked_up("w"))
        value = trial.params[marked_up("p")] + choices.index(trial.params[marked_up("k")])
        extras = {"metrics": {marked_up("a"): 1}, "constraints": {marked_up("n"): 0}, "attrs": {"t": marked_up("t")}}
        tell(backend, study, trial, [value + 1, value], value=value, **extras)
    return study
