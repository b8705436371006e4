"""The demo's processes: `python -m descant_server.demo.child server` or `worker`.

Each prints a line when it is ready, and ends when its standard input closes, which even a killed parent causes.
"""

from __future__ import annotations

import gc
import os
import queue
import sys
import threading


def main(role: str) -> None:
    gc.set_threshold(50_000)  # as the command line does
    orders: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_follow_parent, args=[orders], daemon=True).start()
    if role == "server":
        _serve()
    else:
        _work(orders)


def _follow_parent(orders: queue.SimpleQueue[bytes]) -> None:
    while received := os.read(sys.stdin.fileno(), 4096):
        for order in received.splitlines():
            orders.put(order)
    os._exit(0)


def _serve() -> None:
    from descant_server.operations import serve

    serve(host="127.0.0.1", port=0, database="sqlite://", processes=1)


def _work(orders: queue.SimpleQueue[bytes]) -> None:
    import descant
    from descant_server.demo import task

    print("ready", flush=True)
    while True:
        url, study_id = orders.get().decode().split()
        study = descant.load_study(study_id, url=url)
        study.optimize(task.error_and_size if study.info.objectives else task.error, progress=False)


if __name__ == "__main__":
    main(sys.argv[1])
