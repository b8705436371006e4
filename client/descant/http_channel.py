"""One request to a server and its answer: connections, credentials, proxies, and faults as descant's errors."""

from __future__ import annotations

import base64
import contextlib
import email.utils
import json
import os
import threading
import time
import weakref
from collections.abc import Iterable, Iterator, Mapping
from typing import Final
from urllib.parse import urlencode

import httpx2

from descant.errors import DescantError, Forbidden, InvalidRequest, TooLarge, Unauthorized, Unavailable
from descant.network import suspect, transport_to
from descant.retries import NoServer
from descant.urls import redact
from descant.wire.base import printable

_CONNECT_SECONDS: Final = 5.0
_PROXY_REFUSALS: Final[Mapping[int, type[DescantError]]] = {401: Unauthorized, 403: Forbidden, 413: TooLarge}


class HttpChannel:
    """Talks to the transport itself: a client's cookies, redirects and log line would only add to each request."""

    _pool: httpx2.BaseTransport | None

    def __init__(self, url: str, token: str | None, transport: httpx2.BaseTransport | None) -> None:
        self.location = redact(url)
        self.has_answered = False
        try:
            parsed = httpx2.URL(url)
        except httpx2.InvalidURL:
            raise InvalidRequest.at(["url"], f"{self.location} is not valid; write it like http://host:8080") from None
        self._base = parsed.copy_with(userinfo=b"")
        self._prefix = f"{str(self._base).rstrip('/')}/v1"
        self._headers = {"User-Agent": "descant"}
        if token:
            self._headers["Authorization"] = f"Bearer {token}"
        elif parsed.userinfo:
            login = base64.b64encode(f"{parsed.username}:{parsed.password}".encode()).decode()
            self._headers["Authorization"] = f"Basic {login}"
        self._given_transport = transport
        self._forget_pool()
        _channels.add(self)

    @contextlib.contextmanager
    def open(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, str | int | None],
        content: bytes | Iterable[bytes] | None,
        headers: Mapping[str, str],
        timeout: float,
    ) -> Iterator[httpx2.Response]:
        """A successful response, still unread. Anything else raises, as does a fault while it is being read."""
        if given := {name: value for name, value in query.items() if value is not None}:
            path = f"{path}?{urlencode(given, errors='replace')}"
        timeouts = {"connect": _CONNECT_SECONDS, "read": timeout, "write": timeout, "pool": timeout}
        request = httpx2.Request(
            method,
            self._prefix + path,
            content=content,
            headers={**self._headers, **headers},
            extensions={"timeout": timeouts},
        )
        try:
            response = self._transport().handle_request(request)
            try:
                if not response.is_success:
                    raise self._refusal(response)
                yield response
            finally:
                response.close()
        except httpx2.RequestError as fault:
            # A local protocol error quotes the offending header, which may be the token.
            why = "" if isinstance(fault, httpx2.LocalProtocolError) else printable(str(fault))
            what = f"({why or type(fault).__name__}){suspect(self._base, why)}"
            raise NoServer(f"no descant server answers at {self.location} {what}") from None

    def stranger(self, what: str) -> DescantError:
        """The error for an answer that is not descant's. Once descant has answered, it is a proxy in an outage."""
        if self.has_answered:
            return NoServer(f"no descant server answers at {self.location} ({what})")
        return DescantError(
            f"{self.location} does not answer like a descant server ({what}); "
            "give the address that `descant serve` prints, with a proxy's path prefix if there is one"
        )

    def close(self) -> None:
        with self._lock:
            pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()

    def _transport(self) -> httpx2.BaseTransport:
        with self._lock:
            if self._pool is None:
                self._pool = self._given_transport or transport_to(self._base)
            return self._pool

    def _forget_pool(self) -> None:
        self._lock = threading.Lock()
        self._pool = None

    def _refusal(self, response: httpx2.Response) -> DescantError:
        error = _problem(response.read())
        if error is None:
            error = self._foreign_refusal(response)
        else:
            self.has_answered = True
        if isinstance(error, Unavailable) and (seconds := _retry_after(response)) is not None:
            error.retry_after = seconds
        return error

    def _foreign_refusal(self, response: httpx2.Response) -> DescantError:
        status = response.status_code
        what = f"HTTP {status} {httpx2.codes.get_reason_phrase(status)}".strip()
        if status == 429 or (status == 503 and "Retry-After" in response.headers):
            return Unavailable(f"{self.location} is too busy to answer ({what})")
        if status == 408 or (status >= 500 and status != 501):
            return NoServer(f"no descant server answers at {self.location} ({what})")
        if kind := _PROXY_REFUSALS.get(status):
            return kind(f"something in front of {self.location} refused the request ({what}); check the proxy")
        if response.has_redirect_location:
            what = f"it redirects to {redact(response.headers['Location'])}"
        return self.stranger(what)


def _problem(body: bytes) -> DescantError | None:
    """The error in a problem document, if `body` is one."""
    try:
        problem = json.loads(body)
        if isinstance(problem["code"], str) and isinstance(problem["detail"], str):
            return DescantError.from_problem(problem)
    except (ValueError, KeyError, TypeError):
        pass
    return None


def _retry_after(response: httpx2.Response) -> float | None:
    header = response.headers.get("Retry-After", "")
    with contextlib.suppress(ValueError):
        return max(0.0, float(header))
    # A date is in GMT even where it does not say so, and by the sender's clock.
    then, now = email.utils.parsedate_tz(header), email.utils.parsedate_tz(response.headers.get("Date"))
    with contextlib.suppress(ValueError, OverflowError):
        return then and max(0.0, email.utils.mktime_tz(then) - (email.utils.mktime_tz(now) if now else time.time()))
    return None


_channels: weakref.WeakSet[HttpChannel] = weakref.WeakSet()


def _leave_sockets_to_parent() -> None:
    for channel in _channels:
        channel._forget_pool()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_sockets_to_parent)
