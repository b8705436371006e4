"""Record what this release stores, for every later one to open: `python -m tests.stored.write`.

It writes the folder named after the present version. Once a version is released, its folder is never written again.
"""

import json
import re
import shutil
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import tomllib

from descant.wire.confirmation import Confirm
from descant_server.engine.methods import METHODS
from descant_server.service import Service
from descant_server.service.service import back_up
from descant_server.store.tables import metadata
from tests.support.driving import MIXED, Clock, bowl, create
from tests.support.postgresql import Postgresql, find_binaries

SPACE = MIXED | {"momentum": {"type": "float", "low": 0, "high": 1, "when": {"b": ["a"]}}}
WIDER = SPACE | {"décor": {"type": "ordinal", "choices": [None, "1", [64, 64]], "default": "1"}}
FINISHED_AT = "2026-01-04T18:00:00+00:00"


def answers(backend, name):
    """What a user can read of a study. A poll's points are left out: they are computed, to this machine's last bit."""
    state = backend.get_state(name).model_dump(mode="json", include={"iterate", "step", "iteration"})
    return {
        "study": backend.get_study(name).model_dump(mode="json"),
        "trials": [trial.model_dump(mode="json") for trial in backend.list_trials(name).items],
        "state": state,
        "front": [[trial.number, trial.values] for trial in backend.list_front(name).items],
        "confirmed": [[point.number, point.trials] for point in backend.get_confirmation(name).points],
    }


def _under_way(service, method):
    study = create(service, SPACE, name=method, method=method, max_trials=14)
    study.run(most=8 if method == "auto" else 4)
    return study


def _eventful(service, clock):
    """Every state of a trial, and every kind of row."""
    settings = {"direction": "maximize", "repeats": 2, "tolerance": 0.01, "pruner": {"type": "asha"}, "max_attempts": 1}
    study = create(service, SPACE, name="every/thing ✓", method="auto", max_trials=16, start={"n": 2}, **settings)
    past = {"params": {"lr": 0.01, "n": 3, "b": "b"}, "value": 1e-300, "finished_at": FINISHED_AT}
    study.add(past | {"constraints": {"size": -1}}, request_id="added once")
    for value in (0.12345678901234566, 0.25):
        trial = study.take(worker="gpu-1")
        for step in (1, 3):
            clock.advance(60)
            study.heartbeat(trial, step=step, value=value / step, attrs={"checkpoint": f"runs/{trial.number}"})
        study.tell(trial, value=value, constraints={"size": -0.5}, metrics={"val/accuracy": 0.9})
    study.tell(study.take(), error="CUDA out of memory\nat step 7")
    study.heartbeat(trial := study.take(), step=1, value=0.01)
    study.tell(trial, pruned=True)
    study.invalidate(study.tell(study.take(), value=99, constraints={"size": 0}).number)
    study.take(lease_seconds=1)
    clock.advance(60)
    study.update(space=WIDER, max_trials=20)
    return study


def _by_fidelity(service, name, method, **settings):
    """Cheap results, continuations and costs."""
    study = create(service, SPACE, name=name, method=method, max_trials=24, **settings)
    for _ in range(16):
        trial = study.take()
        cost = {"cost": trial.fidelity / 10} if "cost_unit" in settings else {}
        study.tell(trial, value=bowl(trial.params) + trial.fidelity / 100, **cost)
    return study


def _traded(service):
    """Several objectives, with points on the front and behind it."""
    aims = {"accuracy": "maximize", "latency": {"direction": "minimize", "worst": 9}}
    study = create(service, SPACE, name="traded", method="auto", objectives=aims, max_trials=10, max_stale_trials=50)
    for values in ([0.7, 1], [0.9, 5], [0.6, 2], [0.8, 2], [0.8, 2], [None, 1]):
        study.tell(study.take(), values=values)
    return study


def _learning(service):
    """An earlier study's digest, a confirmation, and a team's labels."""
    settings = {"learn_from": ["auto"], "start": {"n": 2}, "start_radius": 0.3, "min_gain": 0.0}
    labels = {"project": "vision", "attrs": {"commit": "3f2a"}}
    study = create(service, SPACE, name="learning", method="auto", max_trials=8, **settings, **labels)
    study.run(most=3)
    service.confirm(study.id, Confirm(top=2, repeats=2))
    study.run(most=1)
    return study


def populate(url):
    clock = Clock()
    clock.now = 1_767_605_400.0
    with closing(Service.open(url, clock=clock)) as service:
        studies = [*(_under_way(service, method) for method in METHODS), _eventful(service, clock)]
        epochs = {"name": "epochs", "cheapest": 1, "full": 27, "resume": True}
        money = {"cost_unit": "usd", "max_cost": 500, "deadline": "2999-01-01T00:00:00+00:00", "checkpoints": "/models"}
        tolerance = {"name": "tolerance", "cheapest": 0.1, "full": 1e-6}
        studies[-1:-1] = [
            _by_fidelity(service, "epochs", "auto", fidelity=epochs, pruner="auto", **money),
            _by_fidelity(service, "tolerance", "coordinate-ds", fidelity=tolerance),
            _traded(service),
            _learning(service),
        ]
        out = {study.id: study.ask(count=2, worker="gpu-2", request_id="asked once").trials for study in studies}
        studies[-1].heartbeat(out[studies[-1].id][0], step=1, value=0.5)
        studies[-1].add({"params": {"n": 8}})
        certified = create(service, {"x": MIXED["lr"]}, name="certified", max_trials=2)
        certified.run()
        certified.certify()
        certified.run(bowl)
        service.tokens.create("former", "read")
        service.tokens.revoke("former")
        return {
            "now": clock.now,
            "token": service.tokens.create("workers", "write"),
            "studies": [
                answers(service, study.id) | {"leases": {trial.number: trial.lease for trial in out.get(study.id, ())}}
                for study in [*studies, certified]
            ],
        }, clock


def dump_as_postgresql(source):
    """The same rows in PostgreSQL, as `pg_dump` writes them."""
    with Postgresql() as postgresql, closing(Service.open(postgresql.url())) as target:
        with source.gateway.database.read() as old, target.gateway.database.write() as new:
            for table in metadata.sorted_tables:
                new.connection.execute(table.insert(), old.connection.execute(table.select()).mappings().all())
            new.connection.exec_driver_sql("SELECT setval('studies_pk_seq', max(pk)) FROM studies")
        command = [find_binaries() / "pg_dump", "--no-owner", "--no-privileges", "--inserts", postgresql.url()]
        dump = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    return re.sub(r"(?m)^(--.*|\\(un)?restrict .*|SET transaction_timeout.*)?\n", "", dump)


def main():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    folder = Path(__file__).with_name(project["version"])
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        url = f"sqlite:///{scratch}/descant.db"
        recorded, clock = populate(url)
        back_up(url, folder / "descant.db")
        with closing(Service.open(url, clock=clock)) as service:
            (folder / "postgresql.sql").write_text(dump_as_postgresql(service), encoding="utf-8")
            for number, study in enumerate(recorded["studies"]):
                for kind in ("json", "csv"):
                    export = b"".join(service.export_study(study["study"]["id"], kind))
                    (folder / f"export-{number}.{kind}").write_bytes(export)
    (folder / "answers.json").write_text(f"{json.dumps(recorded)}\n")


if __name__ == "__main__":
    main()
