"""The time of an ask and a tell after 1,000, 10,000 and 100,000 trials, for every method, with no HTTP to hide it."""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from itertools import product
from typing import Final

from benchmarks.service.common import DATABASES, new_database, new_study, parser, print_table, timed_trial
from descant_server.engine.methods import METHODS
from descant_server.service import Service

SIZES: Final = (1_000, 10_000, 100_000)
TRIALS: Final = 100


def fill(url: str, method: str, size: int) -> str:
    endless = {"patience": None} if "patience" in METHODS[method].options else {}
    with closing(Service.open(url)) as service:
        return new_study(service, f"{method} {size}", method, size, options=endless, max_trials=10**6)


def rows(databases: Sequence[str], methods: Sequence[str]) -> Iterator[list[str]]:
    for kind in databases:
        with new_database(kind) as url:
            with ProcessPoolExecutor(2) as pool:
                filled = {job: pool.submit(fill, url, *job) for job in product(methods, SIZES)}
            with closing(Service.open(url)) as service:
                for method in methods:
                    studies = [filled[method, size].result() for size in SIZES]
                    for study in studies:  # loads SciPy, and the model's points
                        timed_trial(service, study)
                    # The sizes take turns, so that a slow moment of the machine meets them all.
                    turns = [[sum(timed_trial(service, study)) for study in studies] for _ in range(TRIALS)]
                    small, *large = map(statistics.mean, zip(*turns, strict=True))
                    ratios = [f"{seconds / small:.2f}" for seconds in large]
                    yield [DATABASES[kind], f"`{method}`", f"{1e3 * small:.1f}", *ratios]


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = options.parse_args()
    headings = ["database", "method", "ms at 1,000", "ratio at 10,000", "ratio at 100,000"]
    print_table(headings, rows(arguments.databases, arguments.methods))
