"""What `store/direct.py` saves: the processor time of a trial over HTTP, against a server that uses SQLAlchemy Core."""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Final

import psutil

from benchmarks.service.common import DATABASES, new_database, new_study, parser, print_table, timed_trial
from descant.transport.http_backend import HttpBackend
from tests.support.servers import Server

ROUNDS: Final = 7
TRIALS: Final = 50

# Runs the command after it, `python -m descant serve …`, with every statement sent through Core.
THROUGH_CORE: Final = """
import runpy, sys
from descant_server.store import direct
def change(connection, statement, rows):
    if rows:
        direct.begin_writing(connection)
        connection.execute(statement, rows)
direct.change = change
direct.fetch = lambda connection, statement, *sets: [row for one in sets for row in connection.execute(statement, one)]
del sys.argv[:3]
runpy.run_module("descant", run_name="__main__")
"""


def milliseconds(server: Server, backend: HttpBackend) -> float:
    """Of the server and its client together."""
    process = psutil.Process(server.process.pid)
    began = time.process_time() + sum(process.cpu_times()[:2])
    for _ in range(TRIALS):
        timed_trial(backend, "s")
    return (time.process_time() + sum(process.cpu_times()[:2]) - began) * 1000 / TRIALS


def rows(databases: Sequence[str]) -> Iterator[list[str]]:
    for kind in databases:
        with (
            new_database(kind) as url,
            Server(url) as ours,
            Server(url, prefix=[sys.executable, "-c", THROUGH_CORE]) as core,
        ):
            backends = {server: HttpBackend(server.url) for server in (ours, core)}
            new_study(backends[ours], "s", "random")
            _, *costs = ([milliseconds(*pair) for pair in backends.items()] for _ in range(1 + ROUNDS))  # one warms up
        medians = [f"{statistics.median(each):.1f}" for each in zip(*costs, strict=True)]
        yield [DATABASES[kind], *medians, f"{statistics.median(own / other for own, other in costs):.2f}"]


if __name__ == "__main__":
    headings = ["database", "direct, ms", "Core, ms", "Core's share of the throughput"]
    print_table(headings, rows(parser(__doc__).parse_args().databases))
