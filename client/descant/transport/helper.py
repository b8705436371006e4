"""The service on a SQLite file, run by a helper process so that user code cannot disturb it.

SQLite's locks belong to a process. That process drops them when it closes any descriptor of the file, as copying the
folder does; a forked child believes that it has them; and a suspended one keeps them from everybody else.
"""

from __future__ import annotations

import contextlib
import logging
import os
import secrets
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Final

from descant.errors import DescantError, Unavailable
from descant.wire.channel import Channel, channel_pair, closed

_ONE_THREAD: Final = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class _Helper:
    """One for all of a process's databases. It gets a channel, and so a thread, for each call under way."""

    def __init__(self) -> None:
        self._lock = threading.RLock()  # a signal handler or a finalizer may make a call in mid-call
        self._control: Channel | None = None  # the helper ends when this is closed
        self.idle: list[Channel] = []

    def channel(self, *, may_start: bool) -> Channel:
        with self._lock:
            with contextlib.suppress(IndexError):
                return self.idle.pop()
            if self._control is not None:
                with contextlib.suppress(ConnectionError):
                    return _new_channel(self._control)
            if not may_start:
                raise closed()
            self._control = _start()
            return _new_channel(self._control)

    def before_fork(self) -> None:
        """A child that kept the helper's end of a new socket would hide the helper's death."""
        self._lock.acquire()

    def after_fork_in_parent(self) -> None:
        self._lock.release()

    def after_fork_in_child(self) -> None:
        if self._control is not None:
            self._control.close()
        self._lock, self._control, self.idle = threading.RLock(), None, []


def _new_channel(control: Channel) -> Channel:
    near, far = channel_pair()
    with far:
        control.put_socket(far)
    return near


def _start() -> Channel:
    near, far = channel_pair()
    paths = os.pathsep.join(map(os.path.realpath, sys.path))
    with far:
        started = subprocess.run(  # it returns once the helper is ready, and has let go of the pipe
            [sys.executable, "-P", "-m", "descant_server.helper", f"--for-process={os.getpid()}"],
            stdin=far.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": paths},
            start_new_session=True,  # beyond the reach of Ctrl-C and Ctrl-Z
            check=False,
        )
    if started.returncode > 0 or b"Traceback" in started.stderr:
        raise DescantError(f"the helper process for SQLite did not start:\n{started.stderr.decode(errors='replace')}")
    return near


class HelpedService:
    """Has every method of `Service`. A helper that was killed is replaced, and the call is made again."""

    def __init__(self, url: str) -> None:
        self._database = (url, secrets.token_hex(8))
        self.describe()  # opens it

    def __getattr__(self, method: str) -> Callable[..., Any]:
        if method.startswith("_"):
            raise AttributeError(method)
        return partial(self._call, method)

    def _call(self, method: str, *arguments: Any, **options: Any) -> Any:
        file = next((each for each in arguments if hasattr(each, "read")), None)
        start = file.tell() if file is not None else 0
        request = (self._database, method, [... if each is file is not None else each for each in arguments], options)
        for _ in range(2):
            try:
                channel = _helper.channel(may_start=method != "close")
                channel.put(*request)
                return _answer(channel, file)
            except _Raised as raised:
                error = raised.args[0]
                break
            except OSError as lost:
                if lost.errno is None:  # the program's own, such as the TimeoutError of an alarm's handler
                    raise
                if method == "close":
                    return None
                error = _lost(lost)
                _helper.idle = []
                if file is not None:
                    file.seek(start)
        try:
            raise error
        finally:
            del error  # its traceback would keep the caller's objects alive


class _Raised(Exception):
    """Carries an error that is the answer, and is not the channel's."""


def _answer(channel: Channel, file: Any) -> Any:
    """If this is interrupted, the channel is dropped, and the helper finishes the call by itself."""
    kind, value, notes = channel.get()
    while kind == "file":
        try:
            outcome = getattr(file, value[0])(*value[1:])
        except OSError as error:
            raise _Raised(error) from None
        channel.put(outcome)
        kind, value, notes = channel.get()
    for note in notes:
        if not isinstance(note, logging.LogRecord):
            warnings.warn_explicit(*note)
        elif (logger := logging.getLogger(note.name)).isEnabledFor(note.levelno):
            logger.handle(note)
    if kind == "stream":
        return _chunks(channel)
    _helper.idle.append(channel)
    if kind == "error":
        raise _Raised(value)
    return value


def _chunks(channel: Channel) -> Iterator[bytes]:
    with channel:
        try:
            while message := channel.get():
                yield message[0]
        except OSError as lost:
            raise _lost(lost) from None


def _lost(error: OSError) -> Unavailable:
    return Unavailable(f"the helper process for SQLite does not answer ({error.strerror}); try again")


_helper: Final = _Helper()
os.register_at_fork(
    before=_helper.before_fork,
    after_in_parent=_helper.after_fork_in_parent,
    after_in_child=_helper.after_fork_in_child,
)
