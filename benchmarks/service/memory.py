"""A server's peak memory, with its child processes, while it imports and exports 100,000 trials."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Final

import psutil

from benchmarks.service.common import DATABASES, new_database, new_study, parser, print_table, timed_trial
from descant.transport.http_backend import HttpBackend
from tests.support.servers import Server

TRIALS: Final = 100_000


def resident_bytes(server: psutil.Process) -> int:
    with suppress(psutil.NoSuchProcess):
        # Until a child runs its own program, it shows its parent's memory as its own.
        children = [child for child in server.children(recursive=True) if child.cmdline() != server.cmdline()]
        return sum(process.memory_info().rss for process in [server, *children])
    return 0


def watched(server: psutil.Process, work: Callable[[], object]) -> list[str]:
    began, peak = time.perf_counter(), 0
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        while not future.done():
            peak = max(peak, resident_bytes(server))
            time.sleep(0.02)
    future.result()
    return [f"{peak / 1e6:.0f}", f"{time.perf_counter() - began:.1f}"]


def steps(backend: HttpBackend, file: IO[bytes]) -> Iterator[tuple[str, Callable[[], object]]]:
    timed_trial(backend, new_study(backend, "warm", "auto", 20))  # a server in use has loaded SciPy
    yield "import a history", lambda: new_study(backend, "long", "auto", TRIALS)
    yield "export CSV", lambda: sum(map(len, backend.export_study("long", "csv")))
    yield "export JSON", lambda: file.writelines(backend.export_study("long"))
    file.seek(0)
    yield "import that export", lambda: backend.import_study(file, name="copy")
    assert backend.get_study("copy").counts.complete == TRIALS


def rows(databases: Sequence[str]) -> Iterator[list[str]]:
    for kind in databases:
        with new_database(kind) as url, Server(url) as server, tempfile.TemporaryFile() as file:
            for name, work in steps(HttpBackend(server.url), file):
                yield [DATABASES[kind], name, *watched(psutil.Process(server.process.pid), work)]


if __name__ == "__main__":
    print_table(["database", "work", "peak, MB", "seconds"], rows(parser(__doc__).parse_args().databases))
