"""200 kills over 10,000 trials, with two servers and eight workers behind a proxy that loses and repeats messages."""

from __future__ import annotations

import argparse
import sys
import time
from contextlib import ExitStack
from dataclasses import asdict
from typing import Final

from benchmarks.service.common import DATABASES, new_database, print_table
from tests.faults.storm import Harm, Storm
from tests.support.postgresql import Postgresql

BUDGETS: Final = {"random": 9_000, "auto": 1_000}
KILLS: Final = {"postgresql": {"worker": 140, "server": 40, "postgresql": 20}, "sqlite": {"worker": 150, "server": 50}}

if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--database", choices=DATABASES, default="postgresql")
    options.add_argument("--seed", type=int, default=0)
    arguments = options.parse_args()
    began = time.monotonic()
    with ExitStack() as stack:
        postgresql = stack.enter_context(Postgresql(durable=True)) if arguments.database == "postgresql" else None
        url = postgresql.url() if postgresql else stack.enter_context(new_database("sqlite"))
        storm = Storm(url, servers=2, workers=8, budgets=BUDGETS, postgresql=postgresql, seed=arguments.seed)
        harm = storm.run(KILLS[arguments.database])
    figures = {
        "trials": storm.total,
        **{f"kills: {victim}": count for victim, count in sorted(storm.kills.items())},
        "messages lost, cut or repeated": storm.message_faults.total(),
        "trials leased more than once": storm.retaken,
        "results acknowledged": storm.acknowledged,
        **{name.replace("_", " "): count for name, count in asdict(harm).items()},
        "seconds": round(time.monotonic() - began),
    }
    print_table(["", DATABASES[arguments.database]], ([name, f"{count:,}"] for name, count in figures.items()))
    sys.exit(harm != Harm())
