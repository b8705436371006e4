"""What a worker shows: a line for each trial, and on a terminal a live view below those lines."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

import typer
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from descant.cli import wording
from descant.cli.output import note, say
from descant.execution.runner.attempt import Attempt
from descant.execution.runner.worker import Ended, Event, Signalled, Started, Worker
from descant.wire.base import plural, printable
from descant.wire.costs import cost_note, counts_cost

_REFRESH_SECONDS: Final = 5.0
_MOST_RUNNING_SHOWN: Final = 12
_STYLES: Final = {"failed": "red", "released": "yellow", "stopped": "yellow"}
_WAITING: Final = {
    "poll": "waiting for other trials of the current poll",
    "max_running": "waiting, since the study's max_running trials are out",
    "first_cost": "waiting for the first trial's cost, which says how many more fit in max_cost",
    "paused": "waiting, since the study is paused; go on with: descant update {study} --resume",
    "draining": "the budget is handed out; waiting in case a running trial comes back (--leave would end now)",
}


class Lines:
    """Plain lines, for a pipe or a file. If nobody reads them any more, the running trials still finish."""

    def __init__(self, worker: Worker, *, to_stderr: bool) -> None:
        self.is_closed = False
        self._worker = worker
        self._write = note if to_stderr else say
        self._running: list[Attempt] = []
        self._waiting: str | None = None
        self._last_failure: list[str] = []

    def show(self, event: Event) -> None:
        try:
            self._show(event)
        except (typer.Exit, OSError):
            self.is_closed = True
            self._worker.take_no_more()

    def _show(self, event: Event) -> None:
        if isinstance(event, Started):
            self._running, self._waiting = [*self._running, event.attempt], None
            self._started(event.attempt)
        elif isinstance(event, Ended):
            self._running = [attempt for attempt in self._running if attempt is not event.attempt]
            self._ended(event)
        elif isinstance(event, Signalled):
            if self._running and event.count == 1:
                grace = self._worker.options.grace
                self._print(f"Stopping: commands have {grace:g} s to end. Press Ctrl-C again to kill them.", "yellow")
            elif self._running and event.count == 2:
                self._print("Killing them. Press Ctrl-C once more to leave without waiting for the server.", "yellow")
        elif not self._running and event.reason != self._waiting:
            self._waiting = event.reason
            text = _WAITING.get(event.reason, "waiting for a trial")
            self._print(text.format(study=wording.word(self._worker.info)), "dim")

    def _print(self, text: str, style: str = "") -> None:
        self._write(text)

    def _started(self, attempt: Attempt) -> None:
        gpu = "" if attempt.gpu is None else f" on GPU {attempt.gpu}"
        taken_up = f", to continue trial {base.number}" if (base := attempt.trial.info.continues) else ""
        self._print(f"trial {attempt.trial.number} started{gpu}: {wording.assignments(attempt.params)}{taken_up}")

    def _ended(self, event: Ended) -> None:
        attempt, end, best = event.attempt, event.end, event.study.best
        line = f"trial {attempt.trial.number} {end.state} after {wording.duration(attempt.seconds)}: "
        if end.state in ("complete", "pruned"):
            is_best = best is not None and best.number == attempt.trial.number
            level = wording.level(event.study, attempt.trial.fidelity) if end.state == "complete" else ""
            self._scored(event, f"{line}{wording.result(self._worker.options.metrics, end.values)}{level}", is_best)
            return
        self._print(line + end.reason.strip().rpartition("\n")[2], _STYLES.get(end.state, ""))
        if end.state == "failed" or end.last_lines:
            is_repeat = len(end.last_lines) > 1 and end.last_lines == self._last_failure
            self._last_failure = end.last_lines
            for text in end.last_lines[-1:] if is_repeat else end.last_lines:
                self._print(f"  | {text}")
            self._print(f"  log: {attempt.log_path}", "dim")

    def _scored(self, event: Ended, result: str, is_best: bool) -> None:
        self._print(result + " (best so far)" * is_best + wording.cost(event.study))


class LiveView(Lines):
    def __init__(self, worker: Worker, console: Console) -> None:
        super().__init__(worker, to_stderr=console.stderr)
        self._console = console
        self._began = time.monotonic()

    def _print(self, text: str, style: str = "") -> None:
        self._console.print(Text(printable(text), style), soft_wrap=True)

    def _started(self, attempt: Attempt) -> None:
        """The view lists the running trials."""

    def _scored(self, event: Ended, result: str, is_best: bool) -> None:
        line = _line((result, "bold green" * is_best), (f"  {wording.assignments(event.attempt.trial.params)}", ""))
        self._console.print(line, no_wrap=True, overflow="ellipsis")

    def render(self) -> RenderableType:
        study, metric, running = self._worker.info, self._worker.options.metrics[0], self._running
        done = max(0, study.spent - study.counts.running)
        shares = [used / most for used, most in ((done, study.max_trials), (study.cost, study.max_cost)) if most]
        progress = Table.grid(padding=(0, 1))
        progress.add_row(
            ProgressBar(total=1 if shares else None, completed=max(shares, default=0), width=24),
            _line(
                (f"{done}/{study.max_trials} trials" if study.max_trials else plural(done, "trial"), "bold"),
                (f", {study.counts.failed} failed" if study.counts.failed else "", "red"),
                (f", {study.counts.pruned} pruned" if study.counts.pruned else "", ""),
                (f"  {wording.duration(time.monotonic() - self._began)}", "dim"),
            ),
        )
        rows: list[RenderableType] = [Text(), progress]
        if counts_cost(study):
            rows.append(_line((f"cost     {cost_note(study)}", "")))
        if best := study.best:
            head = f"best     {metric}={wording.loss(best.value)}"
            rows.append(_line((head, "bold green"), (f"  trial {best.number}  {wording.assignments(best.params)}", "")))
        elif study.front_size:
            rows.append(_line((f"front    {plural(study.front_size, 'trial')}", "bold green")))
        rows += [self._running_line(attempt) for attempt in running[:_MOST_RUNNING_SHOWN]]
        if (more := len(running) - _MOST_RUNNING_SHOWN) > 0:
            rows.append(Text(f"and {more} more", "dim"))
        return Group(*rows)

    def _running_line(self, attempt: Attempt) -> Text:
        gpu = "" if attempt.gpu is None else f"  GPU {attempt.gpu}"
        value = attempt.latest_value
        return _line(
            (f"running  trial {attempt.trial.number}{gpu}  {wording.duration(attempt.seconds)}", "cyan"),
            ("" if value is None else f"  {wording.result(self._worker.options.metrics, [value])}", "bold"),
            (f"  {wording.assignments(attempt.params)}", ""),
        )


def _line(*parts: tuple[str, str]) -> Text:
    return Text.assemble(*((printable(text), style) for text, style in parts), no_wrap=True, overflow="ellipsis")


@contextmanager
def watching(worker: Worker, *, to_stderr: bool) -> Iterator[Lines]:
    console = Console(file=sys.stderr if to_stderr else sys.stdout, stderr=to_stderr)
    if not (console.file.isatty() and console.is_interactive and console.encoding.startswith("utf")):
        yield Lines(worker, to_stderr=to_stderr)
        return
    view, done = LiveView(worker, console), threading.Event()

    def follow_other_workers() -> None:
        while not done.wait(_REFRESH_SECONDS):
            worker.refresh()

    threading.Thread(target=follow_other_workers, name="descant-view", daemon=True).start()
    try:
        # Warnings go above the view, unless the user has sent them elsewhere.
        with Live(
            console=console,
            get_renderable=view.render,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=sys.stderr.isatty(),
        ):
            yield view
    finally:
        done.set()
