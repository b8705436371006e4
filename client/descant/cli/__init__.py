"""The `descant` command."""

import atexit
import gc
from typing import NoReturn

__all__ = ["main"]


def main() -> NoReturn:
    # Libraries make many objects that live to the end, and the collector would walk them while they load and at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    from descant.cli import app

    app.main()
