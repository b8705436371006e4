"""Whether importing a CSV history takes time in proportion to its rows."""

from __future__ import annotations

import random
import tempfile
import time
from pathlib import Path

from descant.files.importing import import_file
from descant.wire.parsing import parse
from descant.wire.study import CreateStudy
from descant_server.service import Service

SIZES = (10_000, 100_000)
SPACE = {
    "lr": {"type": "float", "low": 1e-5, "high": 0.1, "log": True},
    "dropout": {"type": "float", "low": 0, "high": 0.5},
    "layers": {"type": "int", "low": 1, "high": 8},
    "optimizer": {"type": "categorical", "choices": ["adam", "sgd"]},
    "momentum": {"type": "float", "low": 0, "high": 1, "when": {"optimizer": ["sgd"]}},
}


def write_history(path: Path, rows: int) -> None:
    draw = random.Random(0)
    with path.open("w", encoding="utf-8") as file:
        print(*SPACE, "value", sep=",", file=file)
        for _ in range(rows):
            optimizer = draw.choice([("adam", ""), ("sgd", draw.random())])
            cells = (10 ** draw.uniform(-5, -1), draw.random() / 2, draw.randint(1, 8), *optimizer, draw.random())
            print(*cells, sep=",", file=file)


def seconds_to_import(rows: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        history = Path(folder, "history.csv")
        write_history(history, rows)
        service = Service.open(f"sqlite:///{folder}/descant.db")
        service.create_study(parse(CreateStudy, {"name": "history", "space": SPACE}))
        start = time.process_time()
        added = import_file(service, "history", str(history)).report.added
        seconds = time.process_time() - start
        service.close()
    if added != rows:
        raise RuntimeError(f"only {added} of {rows} rows were imported")
    return seconds


def main() -> None:
    seconds = [seconds_to_import(rows) for rows in SIZES]
    for rows, taken in zip(SIZES, seconds, strict=True):
        print(f"{rows:>7,} rows: {taken:5.1f} CPU-seconds")
    print(f"{SIZES[1] // SIZES[0]} times the rows take {seconds[1] / seconds[0]:.1f} times as long")


if __name__ == "__main__":
    main()
