"""Python objects over a socket pair, between a process and its helper."""

from __future__ import annotations

import errno
import io
import operator
import os
import pickle
import socket
import struct
from typing import Any, Final

_LENGTH_BYTES: Final = 8
_NO_SIGPIPE: Final = getattr(socket, "MSG_NOSIGNAL", 0)


class Channel(socket.socket):
    """User code may close any descriptor and reuse its number, so this one is checked before it is used or closed."""

    def __init__(self, descriptor: int) -> None:
        self._opened, self._received = os.fstat(descriptor), bytearray()
        super().__init__(fileno=descriptor)
        self.setblocking(True)  # whatever socket.setdefaulttimeout says

    def is_open(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self.fileno()), self._opened)
        except OSError:
            return False

    def close(self) -> None:
        if self.is_open():
            super().close()
        self.detach()

    __del__ = close

    def put(self, *message: Any) -> None:
        body = io.BytesIO()
        _Pickler(body).dump(message)
        self._check()
        self.sendall(body.tell().to_bytes(_LENGTH_BYTES, "big") + body.getvalue(), _NO_SIGPIPE)

    def get(self) -> Any:
        return pickle.loads(self._take(int.from_bytes(self._take(_LENGTH_BYTES), "big")))

    def put_socket(self, other: socket.socket) -> None:
        self._check()
        self.sendmsg([b"."], [(socket.SOL_SOCKET, socket.SCM_RIGHTS, struct.pack("i", other.fileno()))], _NO_SIGPIPE)
        self._take(1)  # macOS loses a socket that is closed on its way

    def get_socket(self) -> Channel:
        _, descriptors, _, _ = socket.recv_fds(self, 1, 1)
        if not descriptors:
            raise closed()
        self.sendall(b".")
        return Channel(descriptors[0])

    def _take(self, size: int) -> bytearray:
        while len(self._received) < size:
            self._check()
            if not (part := self.recv(2**16)):
                raise closed()
            self._received += part
        taken = self._received[:size]
        del self._received[:size]
        return taken

    def _check(self) -> None:
        if not self.is_open():
            raise closed()


def closed() -> ConnectionError:
    return ConnectionResetError(errno.ECONNRESET, "the socket was closed")


def channel_pair() -> tuple[Channel, Channel]:
    """With high numbers, which the program neither prints to nor soon reuses."""
    import fcntl  # Windows has none

    limit = os.sysconf("SC_OPEN_MAX")  # -1 if there is none
    lowest = limit // 2 if 0 < limit < 1024 else 512

    def moved(end: socket.socket) -> Channel:
        with end:
            try:
                return Channel(fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, lowest))
            except OSError:  # the high ones are all taken
                return Channel(end.detach())

    near, far = socket.socketpair()
    return moved(near), moved(far)


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """The other side has none of the user's classes, such as an Enum of texts, and cannot name a `Page[…]`."""
        for plain, convert in ((str, str.__str__), (int, int.__int__), (float, float.__float__)):
            if isinstance(value, plain):
                return plain, (convert(value),)  # type: ignore[arg-type]
        if isinstance(value, type) and (generic := getattr(value, "__pydantic_generic_metadata__", {})).get("origin"):
            return operator.getitem, (generic["origin"], generic["args"])
        return NotImplemented
