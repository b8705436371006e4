"""The 95th percentile of one study's tells: alone, beside a study that fits its model, and beside a long export."""

from __future__ import annotations

import multiprocessing
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.synchronize import Event
from typing import Final

from benchmarks.service.common import (
    DATABASES,
    new_database,
    new_study,
    parser,
    percentile,
    print_table,
    timed_trial,
)
from descant.transport.http_backend import HttpBackend
from tests.support.servers import Server

ROUNDS: Final = 3
TELLS: Final = 300
PAUSE_SECONDS: Final = 0.005

Neighbour = Callable[[HttpBackend], object]
NEIGHBOURS: Final[dict[str, Neighbour]] = {
    "alone": lambda _: time.sleep(0.1),
    "model": lambda backend: timed_trial(backend, "model"),
    "export": lambda backend: sum(map(len, backend.export_study("long"))),
}


def keep_busy(name: str, url: str, stop: Event) -> None:
    backend = HttpBackend(url)
    while not stop.is_set():
        NEIGHBOURS[name](backend)


def tells_beside(name: str, url: str) -> list[float]:
    stop, backend, seconds = multiprocessing.Event(), HttpBackend(url), []
    neighbour = multiprocessing.Process(target=keep_busy, args=(name, url, stop), daemon=True)
    neighbour.start()
    time.sleep(0.5)
    for _ in range(TELLS):
        seconds.append(timed_trial(backend, "watched")[1])
        time.sleep(PAUSE_SECONDS)
    stop.set()
    neighbour.join()
    assert neighbour.exitcode == 0
    return seconds


def rows(databases: Sequence[str]) -> Iterator[list[str]]:
    for kind in databases:
        with new_database(kind) as url, Server(url) as server:
            backend = HttpBackend(server.url)
            for name, method, past in (("watched", "random", 0), ("model", "auto", 150), ("long", "random", 100_000)):
                timed_trial(backend, new_study(backend, name, method, past))
            seconds = defaultdict(list)
            for _ in range(ROUNDS):
                for name in NEIGHBOURS:
                    seconds[name] += tells_beside(name, server.url)
        alone, *beside = (percentile(tells, 95) for tells in seconds.values())
        yield [DATABASES[kind], f"{1e3 * alone:.1f}", *(f"{tail / alone:.2f}" for tail in beside)]


if __name__ == "__main__":
    headings = ["database", "alone, ms", "ratio beside `auto`", "ratio beside an export"]
    print_table(headings, rows(parser(__doc__).parse_args().databases))
