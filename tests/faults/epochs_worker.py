"""A worker that trains by epochs and notes each step: `epochs_worker.py URL STUDY FOLDER`.

It takes an order from FOLDER now and then, and kills itself at the moment that the order names.
"""

import json
import os
import random
import signal
import sys
from pathlib import Path

import descant
from descant.execution.checkpoints import archive
from descant.transport.connection import Connection

url, name, folder = sys.argv[1:]
is_doomed = False


def note(*event):
    os.write(1, f"{json.dumps(event)}\n".encode())


def may_die(moment):
    for order in Path(folder).glob(f"{moment}.*") if is_doomed else ():
        try:
            order.unlink()
        except FileNotFoundError:  # another worker has taken it
            continue
        os.kill(os.getpid(), signal.SIGKILL)


def pack(*arguments, whole=archive.pack):
    whole(*arguments)
    may_die("upload")


def tell(*arguments, whole=Connection.tell):
    may_die("tell")
    return whole(*arguments)


def train(trial):
    global is_doomed
    x, y = (trial.suggest_float(name, -1, 1) for name in "xy")
    depth = trial.suggest_int("depth", 1, 3) if info.by_run and trial.suggest_categorical("deep", [False, True]) else 0
    file = trial.checkpoint_dir / "model"
    epochs = json.loads(file.read_text()) if file.exists() else []
    note("began", trial.number, len(epochs))
    is_doomed = False
    while len(epochs) < trial.fidelity:
        epochs.append([trial.params, len(epochs) + 1])
        file.write_text(json.dumps(epochs))
        may_die("training")
        assert trial.save_checkpoint()
        note("saved", trial.number, len(epochs))
        is_doomed = trial.continues is not None or trial.number % 4 == 3
    trial.set_attr("epochs", [epoch for params, epoch in epochs if params == trial.params])
    values = [x**2 + y**2 + 1 / (len(epochs) + depth) + random.random() / 1e6, x - depth / 10][: len(info.directions)]
    note("trained", trial.number, values)
    return values


archive.pack, Connection.tell = pack, tell
study = descant.load_study(name, url=url, wait_for_server=600)
info = study.info
study.optimize(train, progress=False)
