"""The helper process that keeps a client's SQLite files: the other end of `descant.transport.helper`.

Its standard input is a socket, on which it is sent one channel for each call at a time. It ends when that closes.
"""

from __future__ import annotations

import contextlib
import gc
import io
import logging
import os
import signal
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from logging.handlers import QueueHandler
from typing import Any, Final

from descant.errors import DescantError
from descant.wire.channel import Channel

_FILE_BUFFER: Final = 2**18
_YOUNG_OBJECTS: Final = 50_000  # with the default, a fifth of the start goes on collecting while libraries load

_services: dict[tuple[str, str], Any] = {}


class _Notes(threading.local):
    """A call's log records and warnings. They go with its answer, so a suspended client stalls no transaction."""

    def __init__(self) -> None:
        self._kept: list[Any] = []

    def put_nowait(self, note: Any) -> None:
        self._kept.append(note)

    def take(self) -> list[Any]:
        taken, self._kept = self._kept, []
        return taken


_notes: Final = _Notes()


class _ClientsFile(io.RawIOBase):
    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def readable(self) -> bool:
        return True

    seekable = readable

    def readinto(self, buffer: Any) -> int:
        data = self._ask("read", len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._ask("seek", offset, whence)
        return int(self._ask("tell"))

    def _ask(self, *call: Any) -> Any:
        self._channel.put("file", call, [])
        return self._channel.get()[0]


def _serve(channel: Channel, open_service: Callable[[str], Any]) -> None:
    with channel, contextlib.suppress(OSError):
        while True:
            database, method, arguments, options = channel.get()
            try:
                if method == "close":
                    result = (service := _services.pop(database, None)) and service.close()
                else:
                    service = _services.get(database) or _services.setdefault(database, open_service(database[0]))
                    given = [
                        io.BufferedReader(_ClientsFile(channel), _FILE_BUFFER) if a is ... else a for a in arguments
                    ]
                    result = getattr(service, method)(*given, **options)
            except DescantError as error:
                channel.put("error", DescantError.from_problem(error.to_problem()), _notes.take())
            except Exception:
                channel.put("error", RuntimeError(f"in the helper process:\n{traceback.format_exc()}"), _notes.take())
            else:
                if isinstance(result, Iterator):
                    channel.put("stream", None, _notes.take())
                    for chunk in result:
                        channel.put(chunk)
                    channel.put()
                else:
                    channel.put("result", result, _notes.take())


def main() -> None:
    # A scheduler signals every process of a job, and the worker may still tell during its grace period.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2"):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    if os.fork():  # no child of the client's, which may wait for all of its children, or kill them
        os._exit(0)
    gc.set_threshold(_YOUNG_OBJECTS)
    from descant_server.service import Service  # after the fork, since NumPy's libraries may start threads

    logging.root.addHandler(QueueHandler(_notes))
    for name in ("descant", "descant_server"):
        logging.getLogger(name).setLevel(logging.DEBUG)
    warnings.showwarning = lambda text, kind, file, line, *_: _notes.put_nowait((str(text), kind, file, line))
    control = Channel(0)
    os.chdir("/")
    os.dup2(1, 2)
    with contextlib.suppress(OSError):
        while True:
            threading.Thread(target=_serve, args=(control.get_socket(), Service.open), daemon=True).start()
    try:
        for service in list(_services.values()):
            service.close()
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
