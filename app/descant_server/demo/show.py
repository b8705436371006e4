"""The demo as its user sees it."""

from __future__ import annotations

import contextlib
import importlib
import secrets
import signal
import sys
import time
from typing import Any, Final

import descant
from descant.execution.workers.progress import show_progress
from descant.wire.study import StudyInfo
from descant_server.demo.processes import Child, start

_WORKERS: Final = 4
_FULL_TRAININGS: Final = 20
_FRONT_TRIALS: Final = 20
_SLACK: Final = 0.05  # by this share, the small model's error may pass the lowest
_REFRESH_SECONDS: Final = 0.2


def show() -> int:
    started, token = time.monotonic(), secrets.token_urlsafe()
    print("Tuning scikit-learn's support-vector regression on its diabetes data.")
    print(f"Starting a server and {_WORKERS} worker processes...", flush=True)
    try:
        with contextlib.ExitStack() as running:
            server = running.enter_context(start("server", token))
            workers = [running.enter_context(start("worker", token)) for _ in range(_WORKERS)]
            _tour(_Team(server, workers, token), started)
    except KeyboardInterrupt:
        print("Interrupted. The server and the workers are stopped.", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0


class _Team:
    def __init__(self, server: Child, workers: list[Child], token: str) -> None:
        importlib.import_module("descant_server.demo.task")  # slow, so while the children are loading too
        self._server, self._workers, self._token = server, workers, token
        self._url = server.ready_line().split()[-1]
        for worker in workers:
            worker.ready_line()

    def tune(self, name: str, **fields: Any) -> descant.Study:
        study = descant.create_study(name, url=self._url, token=self._token, **fields)
        for worker in self._workers:
            worker.send(f"{self._url} {study.id}\n")

        def read() -> StudyInfo:
            for child in (self._server, *self._workers):
                child.check()
            return study.backend.within(0).get_study(study.id)

        with show_progress(study.name, read) as progress:
            while (info := read()).status == "active" or info.counts.running:
                time.sleep(_REFRESH_SECONDS)
                progress.update()
        return study


def _tour(team: _Team, started: float) -> None:
    from descant_server.demo import task

    print(
        f"\n1. Spend the cost of {_FULL_TRAININGS} full trainings, trying points on fewer patients first.", flush=True
    )
    first = team.tune("demo", space=task.SPACE, fidelity=task.PATIENTS, max_cost=_FULL_TRAININGS)
    trials = first.trials
    full, workers = sum(trial.fidelity == task.PATIENTS["full"] for trial in trials), {trial.worker for trial in trials}
    print(f"\n{len(trials)} trials by {len(workers)} workers, {full} of them in full. Best parameters:")
    for name, value in first.best_params.items():
        print(f"  {name:<8} {_rounded(value)}")
    print(f"Forecast: {first.forecast().summary}")

    print("\n2. Learn from that study, and trade the error against the model's size.", flush=True)
    second = team.tune(
        "front", space=task.SPACE, objectives=task.OBJECTIVES, learn_from=first, max_trials=_FRONT_TRIALS
    )
    front = [trial.values or [] for trial in second.best_trials]
    print("\nThe front:\n  error  support vectors")
    for error, size in front:
        print(f"  {error:5.0f}  {size:.0f}")
    small = second.pick("support_vectors", within={"error": (1 + _SLACK) * front[0][0]})

    print(f"\nDone in {time.monotonic() - started:.0f} s. Loss (mean squared error) on held-out data:")
    default_error, size = task.held_out({})
    print(f"  defaults {default_error:.0f}  ({size} support vectors)")
    for label, params in (("tuned", first.best_params), ("small", small.params)):
        error, size = task.held_out(params)
        change = f"{abs(1 - error / default_error):.0%} {'lower' if error < default_error else 'higher'}"
        print(f"  {label:<8} {error:.0f}  ({change}, {size} support vectors)")


def _rounded(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
