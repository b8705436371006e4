"""`connect`: a `Backend` for any URL, whose calls act once and are retried through an outage."""

from __future__ import annotations

import dataclasses
import itertools
import secrets
from collections.abc import Callable, Iterator
from http import HTTPStatus
from typing import IO, TYPE_CHECKING, Any, Final, Literal, TypeVar

from descant.backend import Backend
from descant.errors import DescantError, StudyNotFound, Unavailable
from descant.plain import duration
from descant.pools import Address, Pool, find_pool, pool_for
from descant.retries import (
    BEATS_PER_LEASE,
    FIRST_CONTACT_SECONDS,
    LEASE_SECONDS,
    RETRY_SECONDS,
    Contact,
    Patience,
    Stop,
    is_stopped,
    pause,
)
from descant.urls import is_server, resolve_token, resolve_url
from descant.wire.base import Page
from descant.wire.overview import Overview
from descant.wire.study import CreateStudy, Importance, ImportReport, Joined, SearchState, StudyInfo, UpdateStudy
from descant.wire.trial import (
    AddTrials,
    Ask,
    AskAnswer,
    Certify,
    Heartbeat,
    HeartbeatAnswer,
    Invalidate,
    Release,
    Tell,
    TrialInfo,
    Trials,
    TrialState,
)

if TYPE_CHECKING:
    import httpx2

Result = TypeVar("Result")
Write = TypeVar("Write", CreateStudy, UpdateStudy, Ask, AddTrials, Certify)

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
    pool = Patience(retry_seconds, Contact(wait)).call(lambda: pool_for(url, token, transport))
    return Connection(pool, Patience(retry_seconds, Contact(wait)))


class Connection:
    """A `Backend` with retries. Pickled, it holds no token or password: the other process uses its own."""

    def __init__(self, pool: Pool | Address, patience: Patience) -> None:
        self._pool, self._patience = pool, patience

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

    def within(self, seconds: float, *, stop: Stop | None = None, at_stake: str = "") -> Connection:
        """This connection, giving up after `seconds` or once `stop` is set. An outage's warning adds `at_stake`."""
        own = self._patience
        patience = dataclasses.replace(own, seconds=min(seconds, own.seconds), stop=stop or own.stop, at_stake=at_stake)
        return Connection(self.pool, patience)

    def __repr__(self) -> str:
        return f"Connection({self.location!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _reconnect, (self.address, self._patience.seconds)

    def create_study(self, request: CreateStudy) -> Joined:
        request = _identified(request)
        return self._call(lambda backend: backend.create_study(request))

    def get_study(self, study: str) -> StudyInfo:
        return self._call(lambda backend: backend.get_study(study))

    def list_studies(self, *, name: str | None = None, limit: int = 100, cursor: str | None = None) -> Page[StudyInfo]:
        return self._call(lambda backend: backend.list_studies(name=name, limit=limit, cursor=cursor))

    def update_study(self, study: str, request: UpdateStudy) -> StudyInfo:
        request = _identified(request)
        return self._call(lambda backend: backend.update_study(study, request))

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

    def heartbeat(self, study: str, number: int, request: Heartbeat) -> HeartbeatAnswer:
        return self._call(lambda backend: backend.heartbeat(study, number, request))

    def release(self, study: str, number: int, request: Release) -> TrialInfo:
        return self._call(lambda backend: backend.release(study, number, request))

    def invalidate(self, study: str, number: int, request: Invalidate) -> TrialInfo:
        return self._call(lambda backend: backend.invalidate(study, number, request))

    def add_trials(self, study: str, request: AddTrials) -> Trials:
        request = _identified(request)
        return self._call(lambda backend: backend.add_trials(study, request))

    def get_trial(self, study: str, number: int) -> TrialInfo:
        return self._call(lambda backend: backend.get_trial(study, number))

    def list_trials(
        self, study: str, *, state: TrialState | None = None, limit: int = 100, cursor: str | None = None
    ) -> Page[TrialInfo]:
        return self._call(lambda backend: backend.list_trials(study, state=state, limit=limit, cursor=cursor))

    def get_state(self, study: str) -> SearchState:
        return self._call(lambda backend: backend.get_state(study))

    def certify(self, study: str, request: Certify | None = None) -> Trials:
        identified = _identified(request or Certify())
        return self._call(lambda backend: backend.certify(study, identified))

    def get_overview(self, study: str) -> Overview:
        return self._call(lambda backend: backend.get_overview(study))

    def get_importance(self, study: str) -> Importance:
        return self._call(lambda backend: backend.get_importance(study))

    def export_study(self, study: str, format: Literal["json", "csv"] = "json") -> Iterator[bytes]:
        """Only the start is retried: the rest of another snapshot would not fit the part already read."""

        def begin(backend: Backend) -> Iterator[bytes]:
            chunks = backend.export_study(study, format)
            return itertools.chain([next(chunks, b"")], chunks)

        return self._call(begin)

    def import_study(self, export: IO[bytes], *, name: str | None = None) -> Joined:
        return self._upload(export, lambda backend: backend.import_study(export, name=name))

    def import_history(self, study: str, history: IO[bytes], *, skip_unfit: bool = False) -> ImportReport:
        return self._upload(history, lambda backend: backend.import_history(study, history, skip_unfit=skip_unfit))

    def close(self) -> None:
        """A pool that others may share is left to close when the last of them is gone."""
        if isinstance(self._pool, Pool) and not self._pool.is_shareable:
            self._pool.backend.close()

    def _call(self, attempt: Callable[[Backend], Result]) -> Result:
        return self._patience.call(lambda: attempt(self.pool.backend))

    def _let_leases_revive(self, backend: Backend, study: str, lease_seconds: float) -> None:
        """After a long outage every lease is overdue. An ask at once would take a trial from a live worker."""
        contact, long = self._patience.contact, lease_seconds / BEATS_PER_LEASE
        if contact.is_silent_for(long):
            backend.get_study(study)
            contact.heard()
        pause(min(_REVIVAL_SECONDS, lease_seconds) - contact.time_since_silence_of(long), self._patience.stop)
        if is_stopped(self._patience.stop):
            raise Unavailable("the ask was stopped")

    def _upload(self, file: IO[bytes], attempt: Callable[[Backend], Result]) -> Result:
        start = file.tell()

        def from_start(backend: Backend) -> Result:
            file.seek(start)
            return attempt(backend)

        return self._call(from_start)


def _identified(request: Write) -> Write:
    return request if request.request_id else request.model_copy(update={"request_id": secrets.token_hex(16)})


def _reconnect(address: Address, retry_seconds: float) -> Connection:
    return Connection(address, Patience(retry_seconds, Contact(FIRST_CONTACT_SECONDS, made=True)))
