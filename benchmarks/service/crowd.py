"""1,000 workers of one study hold leases and send heartbeats to two servers on one PostgreSQL."""

from __future__ import annotations

import argparse
import asyncio
import json
import random
import resource
import sys
import time
from collections import Counter, defaultdict
from typing import Any, Final

import psutil

from benchmarks.service.common import loss, new_database, new_study, percentile, print_table
from descant.transport.http_backend import HttpBackend
from tests.faults.proxy import read_message
from tests.support.servers import Server

LEASE_SECONDS: Final = 30  # half the SDK's, so heartbeats come twice as often
HEARTBEATS: Final = 5
FLAT_OUT_SECONDS: Final = 5


class Crowd:
    """Each worker has its own connection, and never tries a call again."""

    def __init__(self, ports: list[int], study: str, size: int) -> None:
        self._ports, self._study, self._size = ports, study, size
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.trouble: Counter[str] = Counter()
        self.most_heartbeats = 0.0

    async def run(self) -> None:
        self._line = asyncio.Barrier(self._size + 1)
        async with asyncio.TaskGroup() as workers:
            for number in range(self._size):
                workers.create_task(self._work(number))
            await self._line.wait()
            began = time.perf_counter()
            await self._line.wait()
            self.most_heartbeats = len(self.seconds.pop("flat out")) / (time.perf_counter() - began)

    async def _work(self, number: int) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", self._ports[number % len(self._ports)])

        async def call(label: str, path: str, **fields: Any) -> Any:
            body, began = json.dumps(fields), time.perf_counter()
            head = f"POST /v1/studies/{self._study}/{path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}"
            writer.write(f"{head}\r\n\r\n{body}".encode())
            reply = await read_message(reader)
            self.seconds[label].append(time.perf_counter() - began)
            answer = json.loads(reply.partition(b"\r\n\r\n")[2])
            self.trouble["errors"] += reply.split()[1] != b"200"
            self.trouble["leases lost"] += bool(answer.get("stop"))
            return answer

        asked = await call("ask, all at once", "ask", worker=str(number), lease_seconds=LEASE_SECONDS)
        (trial,) = asked["trials"]
        at, lease = f"trials/{trial['number']}", trial["lease"]
        for beat in range(HEARTBEATS):
            await asyncio.sleep(LEASE_SECONDS / 3 * (1 if beat else random.random()))
            await call("heartbeat", f"{at}/heartbeat", lease=lease)
        await self._line.wait()
        end = time.monotonic() + FLAT_OUT_SECONDS
        while time.monotonic() < end:
            await call("flat out", f"{at}/heartbeat", lease=lease)
        await self._line.wait()
        told = await call("tell, all at once", f"{at}/tell", lease=lease, value=loss(trial["params"]))
        self.trouble["leases lost"] += told.get("attempts") != 1
        writer.close()


def cpu_seconds(program: str) -> float:
    started_here = psutil.Process().children(recursive=True)
    return sum(sum(process.cpu_times()[:2]) for process in started_here if process.name().startswith(program))


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--workers", type=int, default=1_000)
    size = options.parse_args().workers
    with new_database("postgresql") as url, Server(url) as one, Server(url) as other:
        _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 65_536), most_files))
        backend = HttpBackend(one.url)
        study = new_study(backend, "crowd", "random", max_trials=size)
        crowd = Crowd([one.port, other.port], study, size)
        servers_before, database_before = cpu_seconds("python"), cpu_seconds("postgres")
        asyncio.run(crowd.run())
        share = (cpu_seconds("postgres") - database_before) / (cpu_seconds("python") - servers_before)
        complete = backend.get_study(study).counts.complete
    print_table(
        ["call", "count", "median, ms", "99th percentile, ms"],
        (
            [label, f"{len(seconds):,}", *(f"{1e3 * percentile(seconds, share):,.0f}" for share in (50, 99))]
            for label, seconds in crowd.seconds.items()
        ),
    )
    print(f"\n{complete:,} of {size:,} trials complete;", ", ".join(f"{n} {what}" for what, n in crowd.trouble.items()))
    print(f"Sent without a pause, the study takes {crowd.most_heartbeats:.0f} heartbeats a second.")
    print(f"PostgreSQL took {share:.0%} as much processor time as the servers.")
    sys.exit(crowd.trouble.total() > 0 or complete != size)
