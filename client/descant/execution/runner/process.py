"""One running command, with everything that it starts."""

from __future__ import annotations

import os
import selectors
import signal
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Final

from descant.execution.runner import sessions

STDOUT: Final = 1
STDERR: Final = 2

_CHUNK: Final = 2**16
_LARGEST_PIPE: Final = 2**20
_POLL: Final = 0.05
_LINGER: Final = 1.0  # seconds for a helper such as `tee` to pass on what the command wrote last


def _encoded(text: str) -> bytes:
    try:
        return os.fsencode(text)
    except UnicodeEncodeError:  # the locale lacks a letter of a parameter's name or value
        return text.encode(errors="surrogateescape")


class Process:
    """Starts a command in a session of its own, and hands its output to `on_output(stream, chunk)` from a thread.

    An empty chunk ends a stream.
    """

    def __init__(
        self,
        argv: Sequence[str],
        env: Mapping[str, str],
        guardian: sessions.Guardian,
        on_output: Callable[[int, bytes], None],
    ) -> None:
        self._guardian, self._on_output = guardian, on_output
        self._abandoned = threading.Event()
        self._child = subprocess.Popen(
            [_encoded(word) for word in argv],
            env={_encoded(name): _encoded(value) for name, value in env.items()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        guardian.watch(self._child.pid)
        # A process that nobody has cause to signal, unless they signal the whole job. It ends when its pipe closes.
        self._bystander: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self._bystander = subprocess.Popen(
                ["cat"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
            )
        self._reader = threading.Thread(target=self._read, name="descant-output", daemon=True)
        self._reader.start()

    def wait(self, seconds: float) -> int | None:
        """The exit code, negative for a signal; None if the command still runs after `seconds`."""
        if self._reader.is_alive():
            self._reader.join(seconds)  # unlike waiting for a process with a timeout, this does not poll
            return self._child.poll()
        try:
            return self._child.wait(seconds)
        except subprocess.TimeoutExpired:
            return None

    def send(self, signal_number: int) -> None:
        sessions.send(self._child.pid, signal_number)

    def was_signalled(self, seconds: float) -> bool:
        """Whether SIGTERM reaches every process of the job within `seconds`, as it does under Slurm and systemd."""
        with suppress(subprocess.TimeoutExpired):
            return self._bystander is not None and self._bystander.wait(seconds) == -signal.SIGTERM
        return False

    def is_alive(self) -> bool:
        """Whether the command, or anything that it started, still runs."""
        return self._child.poll() is None or sessions.is_alive(self._child.pid)

    def close(self) -> None:
        """End whatever is left, and take the last of the output."""
        if self._child.poll() is not None:
            self._reader.join(_LINGER)
        sessions.end([self._child.pid])
        self._child.poll()
        self._guardian.forget(self._child.pid)
        if self._bystander is not None:
            with self._bystander:
                self._bystander.kill()
        self._abandoned.set()  # a daemon in a session of its own may keep the pipes open for ever
        self._reader.join()

    def _read(self) -> None:
        assert self._child.stdout is not None and self._child.stderr is not None
        with selectors.DefaultSelector() as selector, self._child.stdout, self._child.stderr:
            selector.register(self._child.stdout, selectors.EVENT_READ, STDOUT)
            selector.register(self._child.stderr, selectors.EVENT_READ, STDERR)
            while selector.get_map():
                is_last_round = self._abandoned.is_set()
                for key, _ in selector.select(0 if is_last_round else _POLL):
                    if chunk := os.read(key.fd, _LARGEST_PIPE if is_last_round else _CHUNK):
                        self._on_output(key.data, chunk)
                    else:
                        selector.unregister(key.fileobj)
                if is_last_round:
                    break
        self._on_output(STDOUT, b"")
        self._on_output(STDERR, b"")
