"""Ctrl-C and SIGTERM, which may cut an objective short but never an ask or a tell."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any, Final

from descant.execution.workers.watchdog import watchdog

_DEFAULTS: Final[dict[int, Any]] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


class Interrupts:
    """While entered, notes a signal and raises it only inside `allowed()`. A second Ctrl-C raises anywhere.

    A signal for which the program has a handler of its own is left to that handler.
    """

    def __init__(self, signals: Iterable[int] = tuple(_DEFAULTS)) -> None:
        self._signals = signals
        self._undo = contextlib.ExitStack()
        self.received: int | None = None
        self._may_raise = False
        self._before_raising: Callable[[], None] | None = None

    def __enter__(self) -> Interrupts:
        if threading.current_thread() is threading.main_thread():
            taken = [number for number in self._signals if signal.getsignal(number) is _DEFAULTS[number]]
            self._undo.callback(_restore, taken)
            for number in taken:
                signal.signal(number, self._handle)
            if signal.SIGTERM in taken:
                self._undo.enter_context(watchdog(self._is_stuck))
        return self

    def __exit__(self, *exception: object) -> None:
        self._undo.close()

    def is_set(self) -> bool:
        return self.received is not None

    def check(self) -> None:
        """Raise the signal that was noted, if any. SIGTERM exits with the status that it would have given."""
        if self.received == signal.SIGINT:
            raise KeyboardInterrupt
        if self.received is not None:
            raise SystemExit(128 + self.received)

    @contextlib.contextmanager
    def allowed(self, before_raising: Callable[[], None] | None = None) -> Iterator[None]:
        self._may_raise, self._before_raising = True, before_raising
        try:
            self.check()
            yield
        finally:
            self._may_raise = False

    def _is_stuck(self) -> bool:
        """Whether our SIGTERM handler has yet to run. A trainer may have put in its own, to save a checkpoint."""
        return self._may_raise and self.received is None and signal.getsignal(signal.SIGTERM) == self._handle

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.received is None:
            self.received = number
            if self._may_raise:
                if self._before_raising:
                    self._before_raising()
                self.check()
        elif number == signal.SIGINT:  # schedulers send SIGTERM twice, to a process and to its group
            raise KeyboardInterrupt


def _restore(signals: Iterable[int] = tuple(_DEFAULTS)) -> None:
    for number in signals:
        if isinstance(getattr(signal.getsignal(number), "__self__", None), Interrupts):
            signal.signal(number, _DEFAULTS[number])


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restore)  # a pool or a data loader ends its children with SIGTERM
