"""What a change to a long study costs, how long it holds up another study, and the upgrade from release 0.1.0."""

from __future__ import annotations

import io
import json
import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.synchronize import Event
from typing import Any, Final

from benchmarks.service.common import (
    DATABASES,
    SPACE,
    loss,
    new_database,
    new_study,
    parser,
    print_table,
    random_points,
    timed_trial,
)
from descant.transport.backend import Backend
from descant.transport.connection import connect
from descant.transport.http_backend import HttpBackend
from descant.wire.study import UpdateStudy
from descant.wire.trial import Invalidate
from descant_server import operations
from descant_server.service import Service
from descant_server.store.opening import open_database
from tests.stored.test_stored import VERSIONS, restore
from tests.support.servers import Server

SHORT, LONG = 1_000, 30_000
ADDED_PARAMETERS: Final = 9
UPGRADED: Final = (10_000, 100_000)
PAUSE_SECONDS: Final = 0.005


def seconds_of(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def set_space(backend: Backend, study: str, space: dict[str, Any]) -> None:
    backend.update_study(study, UpdateStudy.model_validate({"space": space}))


def adding_rows(databases: Sequence[str]) -> Iterator[list[str]]:
    for kind in databases:
        with new_database(kind) as url, closing(Service.open(url)) as service:
            studies = [new_study(service, f"{size} trials", "auto", size) for size in (SHORT, LONG)]
            space, turns = SPACE, []
            for number in range(ADDED_PARAMETERS):  # the sizes take turns, so that a slow moment meets both
                space = space | {f"added{number}": {"type": "float", "low": 0, "high": 1, "default": 0.5}}
                turns.append([seconds_of(partial(set_space, service, study, space)) for study in studies])
        short, long = map(statistics.median, zip(*turns, strict=True))
        yield [DATABASES[kind], f"{1e3 * short:.1f}", f"{1e3 * long:.1f}", f"{long / short:.2f}"]


def keep_working(url: str, stop: Event, report: Connection) -> None:
    backend = connect(url)  # as a worker's, it sends a call again that was refused for waiting too long
    timed_trial(backend, "other")
    report.send("ready")
    longest = 0.0
    while not stop.wait(PAUSE_SECONDS):
        longest = max(longest, *timed_trial(backend, "other"))
    report.send(longest)


def longest_wait(url: str, change: Callable[[], object]) -> list[str]:
    """The change's seconds, and the longest ask or tell of another study meanwhile."""
    stop, (reports, report) = multiprocessing.Event(), multiprocessing.Pipe()
    other = multiprocessing.Process(target=keep_working, args=(url, stop, report), daemon=True)
    other.start()
    report.close()
    reports.recv()
    seconds = seconds_of(change)
    stop.set()
    longest = reports.recv()
    other.join()
    return [f"{seconds:.2f}", f"{longest:.3f}", f"{longest / seconds:.0%}"]


def changes(backend: Backend, turn: int, imported: int) -> dict[str, Callable[[], object]]:
    rows = [
        {"params": params | {"momentum": 0.6 + turn / 10}, "value": loss(params)} for params in random_points(imported)
    ]
    history = io.BytesIO(json.dumps(rows).encode())
    narrowed = SPACE | {"dropout": SPACE["dropout"] | {"high": 0.45 - turn / 20}}

    def invalidate() -> None:
        best = backend.get_study("long").best
        assert best is not None
        backend.invalidate("long", best.number, Invalidate())

    def import_history() -> None:
        backend.import_history("long", history, skip_unfit=True)

    return {
        "invalidate the best": invalidate,
        "narrow a range by a tenth": partial(set_space, backend, "long", narrowed),
        f"import {imported:,} trials": import_history,
    }


def waiting_rows(trials: int) -> Iterator[list[str]]:
    with new_database("sqlite") as url, Server(url) as server:
        with closing(Service.open(url)) as service:
            new_study(service, "long", "auto", trials)
            new_study(service, "other", "random")
        with closing(Service.open(url)) as own, closing(HttpBackend(server.url)) as served:
            places = {
                "another process": (url, changes(own, 0, trials // 3)),
                "the same server": (server.url, changes(served, 1, trials // 3)),
            }
            for name in places["another process"][1]:
                for place, (address, actions) in places.items():
                    yield [name, place, *longest_wait(address, actions[name])]


def fill_release_1(url: str, trials: int) -> None:
    """The stored database of that release, with so many copies of one complete trial and its point."""
    restore(VERSIONS[0], url)
    own = {"number": "1000 + n", "point": "1000 + n", "trial": "1000 + n", "key": "key || n"}
    with closing(open_database(url)) as database, database.write() as transaction:
        run = transaction.connection.exec_driver_sql
        for table in ("points", "trials"):
            columns = ", ".join(own.get(name, name) for name in run(f"SELECT * FROM {table} LIMIT 0").keys())  # noqa: SIM118
            run(
                f"WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < {trials}) "
                f"INSERT INTO {table} SELECT {columns} FROM {table}, copies WHERE study = 1 AND number = 0"
            )


def upgrade_rows(databases: Sequence[str]) -> Iterator[list[str]]:
    def upgrade(kind: str, trials: int) -> float:
        with new_database(kind) as url:
            fill_release_1(url, trials)
            return seconds_of(partial(operations.migrate, url))

    upgrade("sqlite", 1)  # loads Alembic
    for kind in databases:
        short, long = (upgrade(kind, trials) for trials in UPGRADED)
        yield [DATABASES[kind], f"{short:.2f}", f"{long:.2f}", f"{long / short:.1f}"]


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--parts", nargs="+", choices=(parts := ["adding", "waiting", "upgrade"]), default=parts)
    options.add_argument("--trials", type=int, default=LONG, help="of the study that another waits for")
    arguments = options.parse_args()
    if "adding" in arguments.parts:
        print_table(["database", f"ms at {SHORT:,}", f"ms at {LONG:,}", "ratio"], adding_rows(arguments.databases))
    if "waiting" in arguments.parts:
        print_table(
            ["change", "the other study is in", "seconds", "longest wait, s", "share"], waiting_rows(arguments.trials)
        )
    if "upgrade" in arguments.parts:
        sizes = (f"seconds at {trials:,}" for trials in UPGRADED)
        print_table(["database", *sizes, "ratio"], upgrade_rows(arguments.databases))
