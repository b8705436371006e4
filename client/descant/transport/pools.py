"""One backend, and so one bounded pool of connections, for each URL in a process."""

from __future__ import annotations

import os
import secrets
import socket
import threading
import weakref
from collections import deque
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from descant.errors import DescantError, Unavailable
from descant.transport import urls
from descant.transport.backend import Backend
from descant.transport.embedded import open_service
from descant.transport.retries import NoServer

if TYPE_CHECKING:
    import httpx2


@dataclass(frozen=True)
class Address:
    """How another process finds a pool's service. It holds no secret, so a pickle may lie on a disk."""

    location: str
    host: str
    pool: str


class Pool:
    """A backend that closes when its last user lets go of it."""

    def __init__(self, backend: Backend, url: str, token: str | None) -> None:
        self.backend, self.url, self.token = backend, url, token
        self.address = Address(urls.redact(url), socket.gethostname(), secrets.token_hex(8))
        self.file = _file_identity(url)
        self.is_shareable = False
        _open[self.address.pool] = self
        weakref.finalize(self, _close_in, os.getpid(), backend)

    @property
    def is_local(self) -> bool:
        """Whether no other process can reach the service."""
        return urls.is_in_memory(self.url)


def pool_for(url: str, token: str | None, transport: httpx2.BaseTransport | None = None) -> Pool:
    """The process's pool for `url`. A database in memory and a scripted transport get one of their own."""
    token = token if urls.is_server(url) else None
    if transport is not None or urls.is_in_memory(url):
        return Pool(_open_backend(url, token, transport), url, token)
    with _lock:
        # A SQLite file that was deleted or replaced is another database under the same URL.
        wanted = (url, token, _file_identity(url))
        for pool in _pools():
            if pool.is_shareable and (pool.url, pool.token, pool.file) == wanted:
                return pool
        pool = Pool(_open_backend(url, token, None), url, token)
        pool.is_shareable = True
        return pool


def find_pool(address: Address) -> Pool:
    """The pool for an address that came in a pickle, with this process's own credentials."""
    if (same := _open.get(address.pool)) is not None:
        return same
    location = address.location
    file = urls.sqlite_file(location)
    if urls.is_in_memory(location):
        raise DescantError("the study is in the memory of another process; keep it in a SQLite file or on a server")
    if file is not None and (address.host != socket.gethostname() or not file.exists()):
        raise DescantError(f"the study is in {file} on {address.host}, which is out of reach; keep it on a server")
    pool = pool_for(*_credentials_for(location))
    _recently_found.append(pool)
    return pool


def lend_credentials(url: str, token: str | None) -> None:
    """Let this process, an executor's worker, reach `url` as the process that sent it a task does."""
    _lent[urls.redact(url)] = (url, token)


def _credentials_for(location: str) -> tuple[str, str | None]:
    if location in _lent:
        return _lent[location]
    for pool in _pools():
        if pool.address.location == location:
            return pool.url, pool.token
    from_environment = os.environ.get("DESCANT_URL", "").strip().rstrip("/")
    url = from_environment if urls.redact(from_environment) == location else location.replace(":***@", "@")
    return url, urls.resolve_token(None) if urls.is_server(url) else None


def _open_backend(url: str, token: str | None, transport: httpx2.BaseTransport | None) -> Backend:
    if urls.is_server(url):
        from descant.transport.http_backend import HttpBackend

        return cast(Backend, HttpBackend(url, token, transport=transport))
    try:
        return open_service(url)
    except Unavailable as outage:
        if urls.sqlite_file(url) is not None:
            raise
        raise NoServer(outage.detail) from None


def _file_identity(url: str) -> int | None:
    file = urls.sqlite_file(url)
    try:
        return file.stat().st_ino if file else None
    except OSError:
        return None


def _close_in(owner: int, backend: Backend) -> None:
    if os.getpid() == owner:
        backend.close()


def _pools() -> list[Pool]:
    return [pool for reference in _open.valuerefs() if (pool := reference()) is not None]


def _after_fork() -> None:
    """Backends open new connections after a fork by themselves; a database in memory is now only a copy."""
    global _lock
    _lock = threading.Lock()
    for pool in _pools():
        if pool.is_local:
            _open.pop(pool.address.pool, None)


_open: weakref.WeakValueDictionary[str, Pool] = weakref.WeakValueDictionary()
_recently_found: deque[Pool] = deque(maxlen=4)  # keeps a pool open from one task to the next
_lent: dict[str, tuple[str, str | None]] = {}
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
