"""Record every kind of study and trial as release 0.1.0 stores it. It was run once, by that release's own code.

Secrets are drawn from a seed, so that SQLite and PostgreSQL, each written by the service, hold the same leases.
"""

import gzip
import io
import json
import random
import re
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path
from unittest import mock

from descant_server.service import Service
from descant_server.service.service import back_up
from tests.stored.write import FINISHED_AT, answers
from tests.support.driving import LINE, PLANE, Clock, Driver, bowl, create
from tests.support.postgresql import Postgresql, find_binaries

FOLDER = Path(__file__).with_name("0.1.0-every-kind")
TYPES = {
    "lr": {"type": "float", "low": 1e-5, "high": 0.1, "log": True},
    "dropout": {"type": "float", "low": 0, "high": 0.3, "step": 0.1},
    "width": {"type": "int", "low": 8, "high": 512, "log": True},
    "depth": {"type": "int", "low": 2, "high": 10, "step": 2},
    "fixed": {"type": "int", "low": 3, "high": 3},
    "batch": {"type": "ordinal", "choices": [16, 32, 64]},
    "kind": {"type": "categorical", "choices": ["poly", None, True, 1, 1.0, "1", [2, 3], {"k": "é"}]},
    "degree": {"type": "int", "low": 2, "high": 5, "when": {"kind": ["poly", None]}},
    "bias": {"type": "float", "low": -1, "high": 1, "when": {"degree": [2, 3]}},
}
UNBOUNDED = {"x": {"type": "float", "scale": 1}, "y": {"type": "float", "low": 0, "scale": 2}}
SMALL = {"n": {"type": "int", "low": 1, "high": 3}}
ASKED = {"worker": "gpu-2", "request_id": "asked once"}
ADDED = {"params": {"x": 0.9, "y": 0.1}, "value": 0.4, "finished_at": FINISHED_AT}


def resume(study, leases):
    """Tell what is leased, undo whatever holds the study, and give the next trials."""
    for number, lease in leases.items():
        study.tell(mock.Mock(number=int(number), lease=lease), value=0.75)
    info = study.info
    study.update(status="active", target=None, max_trials=info.spent + 4)
    shown = {"number", "params", "origin", "seed", "tolerance", "attempts", "starts", "attrs", "interim"}
    return [trial.model_dump(mode="json", include=shown) for trial in study.run(most=4)]


def _studies(service, clock):
    """Each study, with the trials that are out."""

    def new(name, space=PLANE, **settings):
        return create(service, space, name=name, **{"method": "coordinate-ds", "max_trials": 40} | settings)

    def lease(study, count=2):
        return study, study.ask(count=count, **ASKED).trials

    for method in ("auto", "coordinate-ds", "random-ds", "mesh-ds", "random", "grid"):
        study = new(f"every type, {method}", TYPES, method=method, start={"kind": "poly", "degree": 2})
        study.run(most=3)
        yield lease(study)

    study = new("unbounded", UNBOUNDED, method="random-ds", options={"initial_step": 0.5})
    study.run(most=4)
    yield lease(study, 1)

    study = new("a fitted model", method="auto", metric="val/loss")
    study.run(most=16)
    yield lease(study)

    study = new("constrained", direction="maximize", method="auto")
    for excess in (-1, 2, None, -0.5, 0):
        study.tell(trial := study.take(), value=bowl(trial.params), constraints={"size": excess}, metrics={"f1": 0.5})
    yield lease(study, 1)

    study = new("repeats", repeats=3, tolerance=0.01)
    noise = iter(range(9))
    study.run(lambda params: bowl(params) + next(noise) / 100, most=7)
    yield lease(study, 1)

    for pruner in ({"type": "median", "startup_trials": 2}, {"type": "asha", "reduction_factor": 2}):
        study = new(pruner["type"], method="random", pruner=pruner)
        for level in (0.2, 0.3, 0.9, 0.1, float("nan")):
            trial = study.take()
            stopped = any(study.heartbeat(trial, step=step, value=level + 1 / step).stop for step in (1, 2, 4))
            study.tell(trial, **{"pruned": True} if stopped else {"value": level})
        _, (ahead, behind) = lease(study)
        assert not study.heartbeat(ahead, step=1, value=0.01, attrs={"checkpoint": "runs/5"}).stop
        assert study.heartbeat(behind, step=1, value=5).stop
        yield study, [ahead, behind]

    study = new("paused by hand", max_running=2)
    study.run(most=2)
    out = lease(study)
    study.update(status="paused")
    yield out

    study = new("paused by failures", max_failures=2, method="random")
    study.tell(study.take(), error="CUDA out of memory\nat step 7")
    study.tell(study.take(), value=None)
    yield study, []

    for name, space, settings in (
        ("budget", PLANE, {"max_trials": 3}),
        ("target", PLANE, {"target": 0.05}),
        ("converged", LINE, {"options": {"min_step": 0.05}}),
        ("exhausted", SMALL, {"method": "grid"}),
        ("stopped", PLANE, {}),
    ):
        study = new(f"finished: {name}", space, **settings)
        study.run(most=2 if name == "stopped" else 40)
        if name == "stopped":
            study.update(status="finished")
        assert study.status == ("finished", name)
        yield study, []

    for name in ("certified", "certifying"):
        study = new(name, max_trials=3)
        study.run()
        study.certify(request_id="certified once")
        study.run(most=40 if name == "certified" else 1)
        yield lease(study, 1)

    study = new("changed space")
    study.run(most=5)
    _, out = lease(study, 1)
    study.add({"params": {"x": 0.95}})
    narrower = {"x": LINE["x"] | {"high": 0.6}, "y": PLANE["y"], "n": SMALL["n"] | {"default": 2}}
    study.update(space=narrower, request_id="changed once")
    yield study, out

    study = new("imported history", method="auto")
    rows = [{"params": {"x": n / 7, "y": 1 - n / 9}, "value": n / 10, "finished_at": FINISHED_AT} for n in range(4)]
    rows[1] |= {"interim": [{"step": 1, "value": 0.5}, {"step": 2, "value": None}], "attrs": {"run": "a1"}}
    rows += [{"params": {"x": 0.5, "y": y}, "state": state} for y, state in ((0.1, "failed"), (0.2, "pruned"))]
    service.import_history(study.id, io.BytesIO(json.dumps(rows).encode()))
    study.add(ADDED, request_id="added once")
    study.add({"params": {"x": 0.25}, "attrs": {"why": "a hunch"}}, {"params": ADDED["params"], "repeat": True})
    yield study, []

    study = new("every ending", method="random", max_attempts=2, trial_timeout=100, max_failures=None)
    study.release(study.take(), error="no GPU")
    study.release(study.take(), error="no GPU")
    late = study.take(lease_seconds=1, worker="late")
    clock.advance(2)
    study.take(worker="overtaken")
    study.tell(late, value=0.5)
    study.invalidate(study.tell(study.take(), value=-99).number, retry=True)
    study.invalidate(study.take().number)
    released, timed_out = study.ask(count=2).trials
    expired = study.take(lease_seconds=1, worker="silent")
    clock.advance(50)
    study.release(released)
    clock.advance(60)
    assert study.heartbeat(timed_out).reason == "timeout"
    yield study, [timed_out, expired]


def populate(url):
    clock, draws = Clock(), random.Random(0)
    clock.now = 1_767_605_400.0
    seeded = mock.patch("secrets.token_hex", lambda size: draws.randbytes(size).hex())
    with seeded, closing(Service.open(url, clock=clock)) as service:
        studies = list(_studies(service, clock))
        return {
            "now": clock.now,
            "tokens": {role: service.tokens.create(f"{role} ✓", role) for role in ("read", "write", "admin")},
            "studies": [
                answers(service, study.id)
                | {
                    "search": study.state.model_dump(mode="json"),
                    "leases": {trial.number: trial.lease for trial in out},
                    "exports": {
                        kind: b"".join(service.export_study(study.id, kind)).decode() for kind in ("json", "csv")
                    },
                }
                for study, out in studies
            ],
        }


def main():
    FOLDER.mkdir()

    def keep(name, content):
        (FOLDER / f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))

    with tempfile.TemporaryDirectory() as scratch, Postgresql() as postgresql:
        url = f"sqlite:///{scratch}/descant.db"
        record = populate(url)
        assert populate(postgresql.url()) == record
        back_up(url, copy := Path(scratch, "copy.db"))
        keep("descant.db", copy.read_bytes())
        command = [find_binaries() / "pg_dump", "--no-owner", "--no-privileges", "--inserts", postgresql.url()]
        dump = subprocess.run(command, check=True, capture_output=True).stdout
        keep("postgresql.sql", re.sub(rb"(?m)^(--.*|\\(un)?restrict .*|SET transaction_timeout.*)?\n", b"", dump))
        with closing(Service.open(url, clock=lambda: record["now"])) as service:
            for then in record["studies"]:
                then["next"] = resume(Driver(service, then["study"]["id"]), then["leases"])
    keep("record.json", json.dumps(record).encode())


if __name__ == "__main__":
    main()
