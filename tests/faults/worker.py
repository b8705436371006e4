"""A worker that notes each training and each acknowledged result: `worker.py URL STYLE FOLDER STUDY...`.

It trains no trial numbered above the number in FOLDER/allowance, so that the faults keep pace with the studies. In
mid-training it carries out the orders that it finds in FOLDER/orders.
"""

import contextlib
import json
import logging
import os
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

import descant
from descant.errors import Conflict, StorageFull

url, style, folder, *names = sys.argv[1:]


def note(*event):
    os.write(1, f"{json.dumps([os.getpid(), *event])}\n".encode())


def fork():
    if not (child := os.fork()):
        time.sleep(random.random() / 20)
        os._exit(0)
    os.waitpid(child, 0)


def copy():
    with tempfile.TemporaryDirectory(dir=folder) as snapshot, contextlib.suppress(shutil.Error):
        shutil.copytree(".", snapshot, ignore=shutil.ignore_patterns("ballast"), dirs_exist_ok=True)


def close():
    os.closerange(3, 1024)


# With a second job or a connection to a server, closing every descriptor would break this script itself.
ORDERS = {"fork": fork, "copy": copy} | ({"close": close} if style == "ask" and url.startswith("sqlite") else {})


def obey():
    for order in Path(folder, "orders").iterdir():
        if order.stem in ORDERS:
            try:
                order.unlink()
            except FileNotFoundError:  # another worker has taken it
                continue
            note("obeyed", order.stem)
            return ORDERS[order.stem]()
    return None


def train(trial):
    note("began", study.name, trial.number, trial.params)
    obey()
    while first + trial.number > int(Path(folder, "allowance").read_text()):
        time.sleep(0.05)
        obey()
    if trial.number % 10 == 0:
        trial.report(1.0, step=trial.attempts)
    return sum((value - 7) ** 2 for value in trial.params.values()) + random.random()  # no two trainings agree


def acknowledge(study, trial):
    if trial.state == "complete":
        note("told", study.name, trial.number, trial.params, trial.value)


# The SDK reads this when it meets a full disk. The storm then makes room, and need not wait five seconds.
StorageFull.retry_after = property(lambda _: note("refused") or 0.2, lambda *_: None)
logging.basicConfig(level=logging.ERROR)
logging.getLogger("descant").setLevel(logging.ERROR)
first = 0
for name in names:
    study = descant.load_study(name, url=url, wait_for_server=600)
    if style == "optimize":
        study.optimize(train, n_jobs=2, callbacks=[acknowledge], progress=False)
    else:
        while trial := study.ask():
            value = train(trial)
            with contextlib.suppress(Conflict):
                assert study.tell(trial, value).value == value
                acknowledge(study, trial)
    first += study.info.max_trials
