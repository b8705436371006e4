"""`connect`: a `Backend` for any URL, whose calls act once and are retried through an outage."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
import secrets
from collections.abc import Callable, Iterator
from http import HTTPStatus
from typing import TYPE_CHECKING, Any, Final, Literal, TypeVar, cast

from descant.errors import DescantError, StudyNotFound, Unavailable
from descant.support.plain import duration
from descant.transport.backend import Backend
from descant.transport.pools import Address, Pool, find_pool, pool_for
from descant.transport.retries import (
    BEATS_PER_LEASE,
    FIRST_CONTACT_SECONDS,
    LEASE_SECONDS,
    RETRY_SECONDS,
    Contact,
    RetryPolicy,
    Stop,
    is_stopped,
    pause,
)
from descant.transport.urls import is_server, resolve_token, resolve_url
from descant.wire.base import Request
from descant.wire.trial import Ask, AskAnswer, Certify, Tell, TrialInfo, Trials

if TYPE_CHECKING:
    import httpx2

Returned = TypeVar("Returned")

_REVIVAL_SECONDS: Final = 3.0  # twice the time between a worker's heartbeats in an outage


def connect(
    url: str | None = None,
    token: str | None = None,
    *,
    wait_for_server: float | None = None,
    retry_seconds: float = RETRY_SECONDS,
    transport: httpx2.BaseTransport | None = None,
) -> Connection:
    """The server or database at `url`, else at DESCANT_URL, else in `descant.db`.

    A first call that finds no server fails within seconds, or after `wait_for_server`. Later calls are retried for
    `retry_seconds`.
    """
    url = resolve_url(url)
    token = resolve_token(token) if is_server(url) else None
    wait = FIRST_CONTACT_SECONDS if wait_for_server is None else duration("wait_for_server", wait_for_server)
    retry_seconds = duration("retry_seconds", retry_seconds)
    pool = RetryPolicy(retry_seconds, Contact(wait)).call(lambda: pool_for(url, token, transport))
    return _connection(pool, RetryPolicy(retry_seconds, Contact(wait)))


class Connection(Backend):
    """A `Backend` with retries. Pickled, it holds no token or password: the other process uses its own.

    Only the calls that need more than `_retried` are written out.
    """

    def __init__(self, pool: Pool | Address, policy: RetryPolicy) -> None:
        self._pool, self._policy = pool, policy

    @property
    def address(self) -> Address:
        return self._pool if isinstance(self._pool, Address) else self._pool.address

    @property
    def location(self) -> str:
        """The URL without its password."""
        return self.address.location

    @property
    def pool(self) -> Pool:
        if isinstance(self._pool, Address):
            self._pool = find_pool(self._pool)
        return self._pool

    def within(self, seconds: float = math.inf, *, stop: Stop | None = None, at_stake: str = "") -> Connection:
        """This connection, giving up after `seconds` or once `stop` is set. An outage's warning adds `at_stake`."""
        own = self._policy
        policy = dataclasses.replace(own, seconds=min(seconds, own.seconds), stop=stop or own.stop, at_stake=at_stake)
        return _connection(self.pool, policy)

    def __repr__(self) -> str:
        return f"Connection({self.location!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _reconnect, (self.address, self._policy.seconds)

    def delete_study(self, study: str) -> None:
        # By id, so that a retry cannot delete a new study of the same name.
        study_id = self.get_study(study).id
        try:
            self._call(lambda backend: backend.delete_study(study_id))
        except StudyNotFound:
            return  # the reply to an earlier try was lost

    def ask(self, study: str, request: Ask) -> AskAnswer:
        request = _identified(request)

        def attempt(backend: Backend) -> AskAnswer:
            self._let_leases_revive(backend, study, min(request.lease_seconds or LEASE_SECONDS, LEASE_SECONDS))
            return backend.ask(study, request)

        return self._call(attempt)

    def tell(self, study: str, number: int, request: Tell) -> TrialInfo:
        def attempt(backend: Backend) -> TrialInfo:
            try:
                return backend.tell(study, number, request)
            except DescantError as fault:
                # A result is worth waiting for another server, or for someone to mend this one.
                if fault.status == HTTPStatus.INTERNAL_SERVER_ERROR and is_server(self.location):
                    raise Unavailable(fault.detail) from None
                raise

        return self._call(attempt)

    def certify(self, study: str, request: Certify | None = None) -> Trials:
        identified = _identified(request or Certify())
        return self._call(lambda backend: backend.certify(study, identified))

    def export_study(self, study: str, format: Literal["json", "csv"] = "json") -> Iterator[bytes]:
        """Only the start is retried: the rest of another snapshot would not fit the part already read."""

        def begin(backend: Backend) -> Iterator[bytes]:
            chunks = backend.export_study(study, format)
            return itertools.chain([next(chunks, b"")], chunks)

        return self._call(begin)

    def close(self) -> None:
        """A pool that others may share is left to close when the last of them is gone."""
        if isinstance(self._pool, Pool) and not self._pool.is_shareable:
            self._pool.backend.close()

    def _call(self, attempt: Callable[[Backend], Returned]) -> Returned:
        return self._policy.call(lambda: attempt(self.pool.backend))

    def _let_leases_revive(self, backend: Backend, study: str, lease_seconds: float) -> None:
        """After a long outage every lease is overdue. An ask at once would take a trial from a live worker."""
        contact, long = self._policy.contact, lease_seconds / BEATS_PER_LEASE
        if contact.is_silent_for(long):
            backend.get_study(study)
            contact.succeeded()
        pause(min(_REVIVAL_SECONDS, lease_seconds) - contact.time_since_silence_of(long), self._policy.stop)
        if is_stopped(self._policy.stop):
            raise Unavailable("the ask was stopped")


def _retried(method: Callable[..., Any]) -> Callable[..., Any]:
    """`method` of the pool's backend, where each try sends the same request id, and a file from the same place."""

    @functools.wraps(method)
    def call(self: Connection, *arguments: Any, **options: Any) -> Any:
        arguments = tuple(map(_identified, arguments))
        options = {name: _identified(value) for name, value in options.items()}
        starts = [(file, file.tell()) for file in (*arguments, *options.values()) if hasattr(file, "seek")]

        def attempt(backend: Backend) -> Any:
            for file, start in starts:
                file.seek(start)
            return getattr(backend, method.__name__)(*arguments, **options)

        return self._call(attempt)

    return call


for _name, _method in vars(Backend).items():
    if not _name.startswith("_") and _name not in vars(Connection):
        setattr(Connection, _name, _retried(_method))

_connection: Final = cast("Callable[[Pool | Address, RetryPolicy], Connection]", Connection)  # mypy misses that loop


def _identified(argument: Any) -> Any:
    if isinstance(argument, Request) and getattr(argument, "request_id", "") is None:
        return argument.model_copy(update={"request_id": secrets.token_hex(16)})
    return argument


def _reconnect(address: Address, retry_seconds: float) -> Connection:
    return _connection(address, RetryPolicy(retry_seconds, Contact(FIRST_CONTACT_SECONDS, made=True)))
