"""How quickly a server with 1 GiB of address space refuses requests that are too large, too wide or too deep."""

from __future__ import annotations

import time

import httpx2

from benchmarks.service.common import new_database, print_table
from tests.support import oversized
from tests.support.servers import Server

if __name__ == "__main__":
    timed = []
    with new_database("sqlite") as url, Server(url, preexec_fn=oversized.cap_memory) as server:
        http = httpx2.Client(base_url=server.url, trust_env=False, timeout=600)
        http.post("/v1/studies", json=oversized.STUDY).raise_for_status()
        for name, method, path, body in oversized.requests():
            content, began = body.encode(), time.perf_counter()
            response = http.request(method, path, content=content)
            assert response.is_client_error, (name, path, response.text)
            timed.append((time.perf_counter() - began, name, f"`{method} {path}`", len(content), response.status_code))
    print(f"All {len(timed)} requests were refused. The slowest:\n")
    print_table(
        ["request", "route", "MiB", "status", "seconds"],
        (
            [name, route, f"{size / 2**20:.1f}", status, f"{seconds:.2f}"]
            for seconds, name, route, size, status in sorted(timed, reverse=True)[:3]
        ),
    )
