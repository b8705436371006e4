"""Over 1,000 faults, with embedded workers, and others that reach two servers through a proxy that loses messages."""

from __future__ import annotations

import argparse
import sys
import time
from contextlib import nullcontext
from dataclasses import asdict
from typing import Final

from benchmarks.service.common import DATABASES, print_table
from tests.faults.storm import Harm, Storm
from tests.support.postgresql import Postgresql

BUDGETS: Final = {"random": 3_700, "auto": 300}
LEASE_SECONDS: Final = 20
FAULTS: Final = {
    "fork": 300,
    "copy": 300,
    "suspend_worker": 200,
    "suspend_server": 50,
    "kill_worker": 40,
    "kill_server": 15,
}
OWN_FAULTS: Final = {
    "sqlite": {"suspend_helper": 100, "kill_helper": 15, "close": 15, "fill_disk": 15},
    "postgresql": {"suspend_worker": 330, "kill_postgresql": 15},
}

if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--database", choices=DATABASES, default="sqlite")
    options.add_argument("--seed", type=int, default=0)
    arguments = options.parse_args()
    began = time.monotonic()
    with Postgresql(durable=True) if arguments.database == "postgresql" else nullcontext() as postgresql:
        crew = {"servers": 2, "remote": 3, "embedded": 3}
        storm = Storm(BUDGETS, **crew, lease_seconds=LEASE_SECONDS, postgresql=postgresql, seed=arguments.seed)
        harm = storm.run(FAULTS | OWN_FAULTS[arguments.database])
    figures = {
        "trials": storm.total,
        **dict(sorted(storm.faults.items())),
        "faults": storm.faults.total(),
        "messages lost, cut or repeated": storm.message_faults.total(),
        "calls refused for a full disk": storm.refused,
        "trainings cut short by a kill": storm.cut_short,
        "results acknowledged": storm.acknowledged,
        **asdict(harm),
        "seconds": round(time.monotonic() - began),
    }
    rows = ([name.replace("_", " "), f"{count:,}"] for name, count in figures.items())
    print_table(["", DATABASES[arguments.database]], rows)
    sys.exit(harm != Harm())
