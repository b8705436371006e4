"""Trials a second with eight worker processes: descant over HTTP, and Optuna on the same kind of database."""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing.synchronize import Barrier
from typing import Final

import optuna

import descant
from benchmarks.service.common import (
    DATABASES,
    SPACE,
    loss,
    new_database,
    new_study,
    parser,
    print_table,
    random_points,
)
from descant.transport.connection import connect
from tests.support.servers import Server

WORKERS: Final = 8
# descant's method, Optuna's sampler, the past trials, and the trials of each worker.
PAIRS: Final = (("random", optuna.samplers.RandomSampler, 0, 80), ("auto", optuna.samplers.TPESampler, 100, 40))

Worker = Callable[[], Callable[[int], object]]  # connects, and gives the function that runs so many trials


def descant_worker(url: str, name: str) -> Callable[[int], object]:
    study = descant.load_study(name, url=url)
    return lambda count: study.optimize(lambda trial: loss(trial.params), n_trials=count, progress=False)


def optuna_worker(url: str, name: str, sampler: type[optuna.samplers.BaseSampler]) -> Callable[[int], object]:
    def objective(trial: optuna.Trial) -> float:
        for parameter, spec in SPACE.items():
            arguments = {key: value for key, value in spec.items() if key != "type"}
            getattr(trial, f"suggest_{spec['type']}")(parameter, **arguments)
        return loss(trial.params)

    study = optuna.load_study(study_name=name, storage=optuna_storage(url), sampler=sampler())
    return lambda count: study.optimize(objective, n_trials=count)


def optuna_storage(url: str) -> optuna.storages.RDBStorage:
    patient = {"connect_args": {"timeout": 120}} if url.startswith("sqlite") else {}
    return optuna.storages.RDBStorage(url.replace("postgresql:", "postgresql+psycopg:"), engine_kwargs=patient)


def new_optuna_study(url: str, name: str, past: int) -> None:
    kinds = {
        "float": optuna.distributions.FloatDistribution,
        "int": optuna.distributions.IntDistribution,
        "categorical": optuna.distributions.CategoricalDistribution,
    }
    space = {key: kinds[spec["type"]](**{k: v for k, v in spec.items() if k != "type"}) for key, spec in SPACE.items()}
    storage = optuna_storage(url)
    optuna.create_study(study_name=name, storage=storage).add_trials(
        optuna.trial.create_trial(params=params, distributions=space, value=loss(params))
        for params in random_points(past)
    )
    storage.engine.dispose()


def work(worker: Worker, count: int, line: Barrier) -> None:
    run = worker()
    run(1)  # loads what is loaded lazily
    line.wait()
    run(count)
    line.wait()


def trials_a_second(worker: Worker, count: int) -> float:
    context = multiprocessing.get_context("fork")
    line = context.Barrier(WORKERS + 1, timeout=900)
    processes = [context.Process(target=work, args=(worker, count, line), daemon=True) for _ in range(WORKERS)]
    for process in processes:
        process.start()
    line.wait()
    began = time.perf_counter()
    line.wait()
    seconds = time.perf_counter() - began
    for process in processes:
        process.join()
    return WORKERS * count / seconds


def rows(databases: Sequence[str]) -> Iterator[list[str]]:
    for kind in databases:
        with new_database(kind) as ours, new_database(kind) as theirs, Server(ours) as server:
            for method, sampler, past, count in PAIRS:
                backend = connect(server.url)
                study = new_study(backend, method, method, past)
                own = trials_a_second(partial(descant_worker, server.url, method), count)
                assert backend.get_study(study).counts.complete == past + WORKERS * (count + 1)
                new_optuna_study(theirs, method, past)
                rival = trials_a_second(partial(optuna_worker, theirs, method, sampler), count)
                names = [DATABASES[kind], f"`{method}`", f"`{sampler.__name__}`"]
                yield [*names, f"{own:.0f}", f"{rival:.1f}", f"{own / rival:.1f}"]


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    descant.support.logs.log.setLevel("WARNING")
    headings = ["database", "method", "Optuna's sampler", "descant, trials/s", "Optuna, trials/s", "ratio"]
    print_table(headings, rows(parser(__doc__).parse_args().databases))
