"""How long a study's page takes to load, and how much data it moves, for 1,000 and for 100,000 trials; and how much
the larger one's page, left open, slows a worker whose trials take no time.

python -m benchmarks.dashboard [--rounds 5] [--improving] [--seconds 20]
"""

from __future__ import annotations

import argparse
import json
import math
import random
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import Browser, sync_playwright

from descant.transport.http_backend import HttpBackend
from descant.wire.parsing import parse
from descant.wire.study import CreateStudy
from descant.wire.trial import Ask, Tell
from descant_server.service import Service
from tests.dashboard.browser import launch, visit, watched_page
from tests.support.servers import Server

SIZES = (1_000, 100_000)
WARM_UP = 50
CHOICES = ("adam", "sgd", "lion")
SPACE = {
    "rate": {"type": "float", "low": 1e-5, "high": 1, "log": True},
    "layers": {"type": "int", "low": 1, "high": 8},
    "optimizer": {"type": "categorical", "choices": CHOICES},
    **{f"x{index}": {"type": "float", "low": 0, "high": 1} for index in range(5)},
}
FETCHED = (
    "performance.getEntriesByType('resource').filter(entry => entry.initiatorType == 'fetch').map(e => e.toJSON())"
)
SERVER_MS = "import('./static/server.js').then(module => module.work.serverMs)"


class Load(NamedTuple):
    seconds: float
    sent: int  # bytes of the study's data, compressed
    unpacked: int


def past_trial(draws: random.Random) -> dict[str, Any]:
    reals = {f"x{index}": draws.random() for index in range(5)}
    rate, layers, optimizer = 10 ** draws.uniform(-5, 0), draws.randint(1, 8), draws.choice(CHOICES)
    params = {"rate": rate, "layers": layers, "optimizer": optimizer, **reals}
    if draws.random() < 0.02:
        return {"params": params, "error": "out of memory"}
    loss = (math.log10(rate) + 3) ** 2 + 1 / layers + CHOICES.index(optimizer) + sum(x * x for x in reals.values())
    return {"params": params, "value": loss}


def build(service: Service, size: int, improving: bool) -> None:
    draws = random.Random(size)
    trials = [past_trial(draws) for _ in range(size)]
    if improving:
        trials.sort(key=lambda trial: -trial.get("value", math.inf))
    service.create_study(parse(CreateStudy, {"name": str(size), "space": SPACE, "method": "random"}))
    with tempfile.TemporaryFile() as history:
        history.writelines(f"{json.dumps(trial)}\n".encode() for trial in trials)
        service.import_history(str(size), history)


def load(browser: Browser, server: Server, size: int) -> Load:
    """From an empty browser cache until the last plot and the table stand."""
    with watched_page(browser, server.url) as page:
        began = time.perf_counter()
        visit(page, f"{server.url}/#/studies/{size}")
        seconds, fetched = time.perf_counter() - began, page.evaluate(FETCHED)
        if page.locator(".js-plotly-plot").count() < len(SPACE) + 4:
            raise RuntimeError("a plot is missing")
    return Load(seconds, *(sum(entry[key] for entry in fetched) for key in ("encodedBodySize", "decodedBodySize")))


def trials_a_second(server: Server, seconds: float) -> float:
    with closing(HttpBackend(server.url)) as backend:
        study, began, count = str(SIZES[-1]), time.perf_counter(), 0
        while (taken := time.perf_counter() - began) < seconds:
            (trial,) = backend.ask(study, Ask()).trials
            backend.tell(study, trial.number, Tell(lease=trial.lease, value=10 + trial.params["x0"]))
            count += 1
    return count / taken


def slowing(browser: Browser, server: Server, seconds: float) -> tuple[float, float]:
    """The share of its speed that the worker loses, and the share of the time that the server gives to the page.

    The worker is timed alone before and after, in case the machine drifts.
    """
    alone = trials_a_second(server, seconds / 2)
    with watched_page(browser, server.url) as page:
        visit(page, f"{server.url}/#/studies/{SIZES[-1]}")
        before = page.evaluate(SERVER_MS)
        watched = trials_a_second(server, seconds)
        worked = (page.evaluate(SERVER_MS) - before) / 1e3
    return 1 - watched / statistics.mean([alone, trials_a_second(server, seconds / 2)]), worked / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--improving", action="store_true", help="the worst case: every trial is a new best")
    parser.add_argument("--seconds", type=float, default=20, help="for which the page is left open in each round")
    arguments = parser.parse_args()
    loads: dict[int, list[Load]] = {size: [] for size in SIZES}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        url = f"sqlite:///{Path(folder) / 'descant.db'}"
        with closing(Service.open(url)) as service:
            for size in (WARM_UP, *SIZES):
                build(service, size, arguments.improving)
        with closing(launch(playwright)) as browser:
            for index in range(arguments.rounds):
                with Server(url) as server:  # a new one, which has no importance cached
                    load(browser, server, WARM_UP)  # its imports must not count against the first size
                    for size in SIZES[:: -1 if index % 2 else 1]:
                        loads[size].append(load(browser, server, size))
            with Server(url) as server:
                lost, given = zip(
                    *(slowing(browser, server, arguments.seconds) for _ in range(arguments.rounds)), strict=True
                )
    for size, measured in loads.items():
        seconds = sorted(each.seconds for each in measured)
        print(
            f"{size:>7,} trials: {statistics.median(seconds):.2f} s ({seconds[0]:.2f} to {seconds[-1]:.2f}), "
            f"{measured[0].sent / 1e6:.2f} MB sent, {measured[0].unpacked / 1e6:.2f} MB unpacked"
        )
    ratios = sorted(large.seconds / small.seconds for small, large in zip(*loads.values(), strict=True))
    print(f"ratio: {statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})")
    for words, shares in (("slows a worker by", lost), ("has the server's time for", given)):
        print(f"an open page {words} {statistics.median(shares):.1%} ({min(shares):.1%} to {max(shares):.1%})")


if __name__ == "__main__":
    main()
