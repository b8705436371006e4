"""A run's progress on standard error: a bar on a terminal, and plain lines elsewhere."""

from __future__ import annotations

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import Final

from descant.errors import DescantError
from descant.transport.connection import Connection
from descant.wire.base import printable
from descant.wire.costs import cost_note, counts_cost
from descant.wire.study import StudyInfo

_BAR_SECONDS: Final = 0.1
_LINE_SECONDS: Final = 1.0
_NAME_WIDTH: Final = 30

Draw = Callable[[int, int | None, str], None]


class Progress:
    """Counts the run's own trials if it has a number of them to do, and else the whole study's."""

    def __init__(self, read_study: Callable[[], StudyInfo], draw: Draw, interval: float, n_trials: int | None) -> None:
        self._read_study, self._draw, self._interval, self._n_trials = read_study, draw, interval, n_trials
        self._own_trials = 0
        self._drawn_at = -math.inf

    def update(self, own_trials: int = 0) -> None:
        self._own_trials = own_trials
        if time.monotonic() - self._drawn_at >= self._interval:
            self.redraw()

    def redraw(self) -> None:
        with contextlib.suppress(DescantError, OSError):  # neither an outage nor a closed terminal ends a run
            study = self._read_study()
            front = f"{study.front_size:,} on the front" if study.front_size else "no result yet"
            notes = [f"best {study.best.value:.6g} (trial {study.best.number})" if study.best else front]
            notes += [f"{n} {state}" for state in ("failed", "pruned") if (n := getattr(study.counts, state))]
            if counts_cost(study):
                notes.insert(0, cost_note(study))
            if self._n_trials is None:
                self._draw(max(0, study.spent - study.counts.running), study.max_trials, ", ".join(notes))
            else:
                self._draw(self._own_trials, self._n_trials, ", ".join(notes))
        self._drawn_at = time.monotonic()

    def close_with(self, sentence: str | None) -> None:
        if sentence:
            with contextlib.suppress(OSError):
                print(printable(sentence), file=sys.stderr, flush=True)


def forecast_sentence(connection: Connection, study_id: str) -> str | None:
    """None if it can't be had at once. Advice is never worth a run's failure, whatever went wrong."""
    with contextlib.suppress(Exception):
        return connection.within(0).get_forecast(study_id).summary
    return None


def is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextlib.contextmanager
def show_progress(name: str, read_study: Callable[[], StudyInfo], n_trials: int | None = None) -> Iterator[Progress]:
    with (_bar if is_terminal() else _lines)(printable(name)) as draw:
        progress = Progress(read_study, draw, _BAR_SECONDS if is_terminal() else _LINE_SECONDS, n_trials)
        progress.redraw()
        yield progress
        progress.redraw()


@contextlib.contextmanager
def _lines(name: str) -> Iterator[Draw]:
    last = ""

    def draw(done: int, total: int | None, notes: str) -> None:
        nonlocal last
        line = f"{name}: {done}{'' if total is None else f'/{total}'} trials, {notes}"
        if line != last:
            print(line, file=sys.stderr, flush=True)
        last = line

    yield draw


@contextlib.contextmanager
def _bar(name: str) -> Iterator[Draw]:
    from rich import progress
    from rich.console import Console

    # No refreshing thread: an objective that forks while one holds the console's lock would hang on its first print.
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[notes]}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    )
    task = bar.add_task(name[:_NAME_WIDTH], total=None, notes="")
    with bar:
        yield lambda done, total, notes: bar.update(task, completed=done, total=total, notes=notes, refresh=True)
