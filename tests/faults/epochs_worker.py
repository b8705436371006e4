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
    value = sum(value**2 for value in trial.params.values()) + 1 / len(epochs) + random.random() / 1e6
    note("trained", trial.number, value)
    return value


archive.pack, Connection.tell = pack, tell
descant.load_study(name, url=url, wait_for_server=600).optimize(train, progress=False)
