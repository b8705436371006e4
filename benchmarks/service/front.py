"""The processor time of an ask and a tell with several objectives, after 1,000 and 100,000 trials.

The task is DTLZ2. In the `whole` rows every trial is on the front, which is the most that a tell can have to search.
"""

from __future__ import annotations

import json
import math
import random
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import product
from typing import Final

from benchmarks.service.common import DATABASES, new_database, parser, print_table
from descant.wire.base import Params
from descant.wire.study import CreateStudy
from descant.wire.trial import Ask, Tell
from descant_server.service import Service

SIZES: Final = (1_000, 100_000)
TRIALS: Final = 100
SPACE: Final = {f"x{at}": {"type": "float", "low": 0, "high": 1} for at in range(8)}


def dtlz2(params: Params, objectives: int, shape: str) -> list[float]:
    xs = list(params.values())
    radius = 1 + (shape != "whole") * sum((x - 0.5) ** 2 for x in xs[objectives - 1 :])
    values = []
    for x in xs[: objectives - 1]:
        values.append(radius * math.sin(x * math.pi / 2))
        radius *= math.cos(x * math.pi / 2)
    return [*values, radius]


def filled(service: Service, method: str, objectives: int, shape: str, size: int) -> str:
    fields = {"space": SPACE, "method": method, "seed": 0, "directions": ["minimize"] * objectives}
    study, draws = service.create_study(CreateStudy.model_validate(fields)).study.id, random.Random(0)
    points = ({name: draws.random() for name in SPACE} for _ in range(size))
    with tempfile.TemporaryFile() as file:
        file.writelines(
            f"{json.dumps({'params': p, 'values': dtlz2(p, objectives, shape)})}\n".encode() for p in points
        )
        service.import_history(study, file)
    return study


def timed_trial(service: Service, study: str, objectives: int, shape: str, *, in_process: bool) -> float:
    clock = time.process_time if in_process else time.perf_counter
    began = clock()
    (trial,) = service.ask(study, Ask()).trials
    service.tell(study, trial.number, Tell(lease=trial.lease, values=dtlz2(trial.params, objectives, shape)))
    return clock() - began


def rows(
    databases: Sequence[str], methods: Sequence[str], counts: Sequence[int], shapes: Sequence[str]
) -> Iterator[list[object]]:
    for kind, method, objectives, shape in product(databases, methods, counts, shapes):
        with new_database(kind) as url, closing(Service.open(url)) as service:
            studies = [filled(service, method, objectives, shape, size) for size in SIZES]
            # The sizes take turns, so that a slow moment of the machine meets both. The first turn loads SciPy.
            turns = [
                [timed_trial(service, study, objectives, shape, in_process=kind == "sqlite") for study in studies]
                for _ in range(TRIALS + 1)
            ]
            small, large = map(statistics.mean, zip(*turns[1:], strict=True))
            size = f"{service.get_study(studies[-1]).front_size:,}"
            yield [DATABASES[kind], f"`{method}`", objectives, size, f"{1e3 * small:.1f}", f"{large / small:.2f}"]


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--methods", nargs="+", choices=["auto", "random"], default=["auto", "random"])
    options.add_argument("--objectives", nargs="+", type=int, choices=range(2, 7), default=[2, 3, 5])
    options.add_argument("--shapes", nargs="+", choices=["usual", "whole"], default=["usual", "whole"])
    given = options.parse_args()
    headings = ["database", "method", "objectives", "front at 100,000", "ms at 1,000", "ratio at 100,000"]
    print_table(headings, rows(given.databases, given.methods, given.objectives, given.shapes))
