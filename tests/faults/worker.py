"""A worker that prints each result once it is acknowledged: `worker.py URL STYLE ALLOWANCE STUDY...`.

It trains no trial numbered above the number in the file ALLOWANCE, so that the faults keep pace with the studies.
"""

import contextlib
import json
import logging
import random
import sys
import time
from pathlib import Path

import descant
from descant.errors import Conflict

url, style, allowance, *names = sys.argv[1:]


def train(trial):
    while first + trial.number > int(Path(allowance).read_text()):
        time.sleep(0.05)
    if trial.number % 10 == 0:
        trial.report(1.0, step=trial.attempts)
    return sum((value - 7) ** 2 for value in trial.params.values()) + random.random()  # no two trainings agree


def note(study, trial):
    if trial.state == "complete":
        print(json.dumps([study.name, trial.number, trial.params, trial.value]), flush=True)


logging.basicConfig(level=logging.ERROR)
logging.getLogger("descant").setLevel(logging.ERROR)
first = 0
for name in names:
    study = descant.load_study(name, url=url, wait_for_server=600)
    if style == "optimize":
        study.optimize(train, callbacks=[note], progress=False)
    else:
        while trial := study.ask():
            value = train(trial)
            with contextlib.suppress(Conflict):
                assert study.tell(trial, value).value == value
                note(study, trial)
    first += study.info.max_trials
