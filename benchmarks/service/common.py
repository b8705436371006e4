"""What the service's benchmarks share: the task, the databases, and the printed table."""

from __future__ import annotations

import argparse
import json
import random
import statistics
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Final

from descant.transport.backend import Backend
from descant.wire.base import Params
from descant.wire.study import CreateStudy
from descant.wire.trial import Ask, Tell
from tests.support.postgresql import Postgresql

DATABASES: Final = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}

SPACE: Final[dict[str, dict[str, Any]]] = {
    "lr": {"type": "float", "low": 1e-5, "high": 0.1, "log": True},
    "decay": {"type": "float", "low": 1e-6, "high": 0.01, "log": True},
    "dropout": {"type": "float", "low": 0.0, "high": 0.5},
    "momentum": {"type": "float", "low": 0.5, "high": 0.99},
    "layers": {"type": "int", "low": 1, "high": 8},
    "width": {"type": "int", "low": 16, "high": 512, "log": True},
    "activation": {"type": "categorical", "choices": ["relu", "gelu", "tanh"]},
}


def loss(params: Params) -> float:
    """Costs nothing, so that only the tuner is timed."""
    bowl = (params["lr"] ** 0.2 - 0.3) ** 2 + (params["decay"] ** 0.2 - 0.2) ** 2 + (params["dropout"] - 0.2) ** 2
    size = (params["layers"] - 3) ** 2 / 64 + (params["width"] / 512 - 0.4) ** 2
    return float(bowl + size + (params["momentum"] - 0.8) ** 2 + 0.1 * (params["activation"] != "gelu"))


def random_points(count: int) -> Iterator[Params]:
    draws = random.Random(0)

    def draw(spec: dict[str, Any]) -> Any:
        if spec["type"] == "categorical":
            return draws.choice(spec["choices"])
        return (draws.randint if spec["type"] == "int" else draws.uniform)(spec["low"], spec["high"])

    return ({name: draw(spec) for name, spec in SPACE.items()} for _ in range(count))


def new_study(backend: Backend, name: str, method: str, past: int = 0, **fields: Any) -> str:
    """The id of a study that has `past` imported results."""
    request = CreateStudy.model_validate({"name": name, "space": SPACE, "method": method, "seed": 0, **fields})
    study = backend.create_study(request).study.id
    if past:
        with tempfile.TemporaryFile() as file:
            file.writelines(f"{json.dumps({'params': p, 'value': loss(p)})}\n".encode() for p in random_points(past))
            file.seek(0)
            backend.import_history(study, file)
    return study


def timed_trial(backend: Backend, study: str) -> tuple[float, float]:
    """The seconds of one ask, and of its tell."""
    began = time.perf_counter()
    (trial,) = backend.ask(study, Ask(request_id=random.randbytes(16).hex())).trials
    asked = time.perf_counter()
    backend.tell(study, trial.number, Tell(lease=trial.lease, value=loss(trial.params)))
    return asked - began, time.perf_counter() - asked


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--databases", nargs="+", choices=DATABASES, default=list(DATABASES))
    return options


@contextmanager
def new_database(kind: str) -> Iterator[str]:
    """The URL of an empty database that syncs every commit to disk."""
    if kind == "sqlite":
        with tempfile.TemporaryDirectory() as folder:
            yield f"sqlite:///{folder}/benchmark.db"
    else:
        with Postgresql(durable=True) as postgresql:
            yield postgresql.url()


def percentile(seconds: Sequence[float], share: int) -> float:
    return statistics.quantiles(seconds, n=100)[share - 1]


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, each row as soon as it is measured."""
    print("|", " | ".join(headings), "|\n|" + " --- |" * len(headings), flush=True)
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
