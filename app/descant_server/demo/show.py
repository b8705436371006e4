"""The demo as its user sees it."""

from __future__ import annotations

import contextlib
import secrets
import signal
import sys
import time
from typing import Any, Final

import descant
from descant.execution.workers.progress import show_progress
from descant_server.demo.processes import Child, start

_WORKERS: Final = 4
_TRIALS: Final = 60
_REFRESH_SECONDS: Final = 0.1


def show() -> int:
    started, token = time.monotonic(), secrets.token_urlsafe()
    print("Tuning scikit-learn's support-vector regression on its diabetes data.")
    print(f"Starting a server and {_WORKERS} worker processes...", flush=True)
    try:
        with contextlib.ExitStack() as running:
            server = running.enter_context(start("server", token))
            workers = [running.enter_context(start("worker", token)) for _ in range(_WORKERS)]
            _report(_tune(server, workers, token), started)
    except KeyboardInterrupt:
        print("Interrupted. The server and the workers are stopped.", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0


def _tune(server: Child, workers: list[Child], token: str) -> descant.Study:
    from descant_server.demo import task  # slow, so only now that the children are loading too

    url = server.ready_line().split()[-1]
    study = descant.create_study("demo", task.SPACE, url=url, token=token, max_trials=_TRIALS, tolerance=task.TOLERANCE)
    for worker in workers:
        worker.ready_line()
    for worker in workers:
        worker.send(f"{url} {study.id}")
    with show_progress(study.name, lambda: study.backend.within(0).get_study(study.id)) as progress:
        while server.is_running() and sum(worker.is_running() for worker in workers):
            time.sleep(_REFRESH_SECONDS)
            progress.update()
    if not server.is_running():
        raise server.failure()
    return study


def _report(study: descant.Study, started: float) -> None:
    from descant_server.demo import task

    trials, best = study.trials, study.best_params
    default_error, tuned_error = task.held_out_error({}), task.held_out_error(best)
    workers = len({trial.worker for trial in trials})
    print(f"\n{len(trials)} trials by {workers} workers, in {time.monotonic() - started:.0f} s. Best parameters:")
    for name, value in best.items():
        print(f"  {name:<8} {_rounded(value)}")
    print("\nLoss (mean squared error) on held-out data:")
    print(f"  defaults {default_error:.0f}")
    change = f"{abs(1 - tuned_error / default_error):.0%} {'lower' if tuned_error < default_error else 'higher'}"
    print(f"  tuned    {tuned_error:.0f}  ({change})")


def _rounded(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
