"""Trials a second on a SQLite file with no server, against an earlier commit, in alternating rounds."""

from __future__ import annotations

import argparse
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from benchmarks.service.common import SPACE, new_database, print_table

RELEASE: Final = "766721c"  # 0.1.0
PACKAGES: Final = ("app", "client", "migrations")
ROOT: Final = Path(__file__).parents[2]
CASES: Final = (("random", 1, 100), ("random", 4, 20), ("auto", 1, 12), ("auto", 4, 3))  # workers, and trials a round

# It runs under both commits, so it uses only the public interface. Each line of input asks for a round.
WORKER: Final = """
import json, logging, sys, descant
logging.getLogger("descant").setLevel("WARNING")
url, space, method = sys.argv[1:]
study = descant.create_study("s", json.loads(space), url=url, method=method, seed=0)
loss = lambda trial: sum((value - 0.3) ** 2 for value in trial.params.values() if isinstance(value, float))
for line in sys.stdin:
    study.optimize(loss, n_trials=int(line), progress=False)
    print(flush=True)
"""


class Crew:
    def __init__(self, tree: Path, url: str, method: str, workers: int) -> None:
        paths = os.pathsep.join(str(tree / package) for package in PACKAGES)
        command = [sys.executable, "-P", "-c", WORKER, url, json.dumps(SPACE), method]
        settings = os.environ | {"PYTHONPATH": paths, "OMP_NUM_THREADS": "1"}
        pipe = subprocess.PIPE
        self._workers = [subprocess.Popen(command, stdin=pipe, stdout=pipe, env=settings) for _ in range(workers)]

    def trials_a_second(self, count: int) -> float:
        began = time.perf_counter()
        for worker in self._workers:
            os.write(worker.stdin.fileno(), b"%d\n" % count)
        assert all(worker.stdout.readline() for worker in self._workers)
        return count * len(self._workers) / (time.perf_counter() - began)

    def end(self) -> None:
        for worker in self._workers:
            worker.communicate()


def rows(earlier: Path, rounds: int) -> Iterator[list[object]]:
    for method, workers, count in CASES:
        with new_database("sqlite") as first, new_database("sqlite") as second:
            crews = Crew(earlier, first, method, workers), Crew(ROOT, second, method, workers)
            _, *rates = ([crew.trials_a_second(count) for crew in crews] for _ in range(1 + rounds))  # one warms up
            for crew in crews:
                crew.end()
        medians = [f"{statistics.median(each):.0f}" for each in zip(*rates, strict=True)]
        yield [f"`{method}`", workers, *medians, f"{statistics.median(new / old for old, new in rates):.2f}"]


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--against", default=RELEASE, metavar="COMMIT")
    options.add_argument("--rounds", type=int, default=9)
    arguments = options.parse_args()
    archive = subprocess.check_output(["git", "archive", arguments.against, *PACKAGES], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tree:
        tree.extractall(folder, filter="data")
        headings = ["method", "workers", f"{arguments.against}, trials/s", "this tree, trials/s", "ratio"]
        print_table(headings, rows(Path(folder), arguments.rounds))
