"""How long a study's page takes to load, and how much data it moves, for 1,000 and for 100,000 trials.

python -m benchmarks.dashboard [--rounds 5] [--improving]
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

from descant.wire.parsing import parse
from descant.wire.study import CreateStudy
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
    service.create_study(parse(CreateStudy, {"name": str(size), "space": SPACE}))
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--improving", action="store_true", help="the worst case: every trial is a new best")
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
    for size, measured in loads.items():
        seconds = sorted(each.seconds for each in measured)
        print(
            f"{size:>7,} trials: {statistics.median(seconds):.2f} s ({seconds[0]:.2f} to {seconds[-1]:.2f}), "
            f"{measured[0].sent / 1e6:.2f} MB sent, {measured[0].unpacked / 1e6:.2f} MB unpacked"
        )
    ratios = sorted(large.seconds / small.seconds for small, large in zip(*loads.values(), strict=True))
    print(f"ratio: {statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})")


if __name__ == "__main__":
    main()
