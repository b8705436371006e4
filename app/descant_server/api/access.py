"""Who may call: tokens and their roles, the Host header, and requests that another site makes a browser send."""

from __future__ import annotations

import asyncio
import ipaddress
import math
import time
from typing import Final
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from descant.errors import DescantError, Forbidden, InvalidRequest, Unauthorized, Unavailable
from descant_server.api.calls import Calls
from descant_server.api.problems import problem_response
from descant_server.caller import NOBODY, Caller, acting_as
from descant_server.service import Service
from descant_server.service.tokens import FRESH_SECONDS, OWN_TOKEN, ROLES, digest
from descant_server.settings import Settings

_READING: Final = ("GET", "HEAD")
_PROBES: Final = ("/healthz", "/readyz")
_METRICS: Final = "/metrics"
_PUBLIC: Final = ("/", "/docs", "/openapi.json", "/favicon.ico")  # they hold no study's data
_PUBLIC_FOLDER: Final = "/static/"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_binding(settings: Settings, service: Service) -> None:
    if not (is_loopback(settings.host) or settings.no_auth or settings.token or service.tokens.roles()):
        raise InvalidRequest.at(
            ["host"],
            f"{settings.host} can be reached from other machines, and no token is set. Make one with "
            "`descant token create NAME` or set DESCANT_TOKEN; on a network that you trust, pass --no-auth",
        )


class AccessMiddleware:
    """Runs each request as its `caller`, and puts that in the scope, with its `role` and `needs_token`."""

    def __init__(self, app: ASGIApp, service: Service, calls: Calls, settings: Settings, revocations: int) -> None:
        self._app, self._service, self._calls = app, service, calls
        self._revocations = revocations
        self._own_callers = {digest(settings.token.strip()): Caller(OWN_TOKEN, "admin")} if settings.token else {}
        self._callers = self._own_callers
        self._read_at = -math.inf
        self._reading: asyncio.Future[None] | None = None
        # Once closed, it stays so: revoking the last token must not open a running server to everyone.
        self._closed = bool(settings.token) or not (is_loopback(settings.host) or settings.no_auth)
        self._any_host = settings.no_auth and not is_loopback(settings.host)
        self._hosts = {host.strip().lower() for host in settings.allowed_hosts.split(",") if host.strip()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        try:
            caller = await self._admit(scope)
            scope.update(caller=caller, role=caller.role, needs_token=self._closed)
            if caller.role is not None:
                require_role(caller.role, "read" if scope["method"] in _READING else "write")
        except DescantError as error:
            return await problem_response(error)(scope, receive, send)
        with acting_as(caller):
            return await self._app(scope, receive, send)

    async def _admit(self, scope: Scope) -> Caller:
        path = scope["path"].removeprefix(scope.get("root_path", "")) or "/"
        if path in _PROBES:
            return NOBODY
        headers, reading = Headers(scope=scope), scope["method"] in _READING
        public = reading and (path in _PUBLIC or path.startswith(_PUBLIC_FOLDER))
        if not public:
            _refuse_other_sites(headers)
        if not (public and self._closed):
            try:
                await self._refresh()
            except DescantError as error:
                # The metrics must be able to say that the database is down.
                if path != _METRICS or self._read_at == -math.inf:
                    raise self._as_told_to(headers, error) from None
        if not self._closed:
            self._check_host(headers)
        if public or not self._closed:
            return NOBODY
        return self._check_token(headers)

    async def _refresh(self) -> None:
        """Requests that arrive together share one reading."""
        needed = time.monotonic() - FRESH_SECONDS
        while self._read_at < needed:
            if self._reading is None or self._reading.done():
                self._reading = asyncio.ensure_future(self._read_tokens())
            await asyncio.shield(self._reading)

    async def _read_tokens(self) -> None:
        began = time.monotonic()
        callers = await self._calls.access(self._service.tokens.callers)
        # A token may have come and gone while this process was not looking, or before it was started.
        self._closed = (
            self._closed
            or bool(callers)
            or await self._calls.access(self._service.tokens.revocations) > self._revocations
        )
        self._callers, self._read_at = callers | self._own_callers, began

    def _as_told_to(self, headers: Headers, error: DescantError) -> DescantError:
        """A stranger does not learn where the database is."""
        if self._closed and digest(_token(headers)) not in self._callers:
            return Unavailable("the database cannot be read, so no token can be checked; try again shortly")
        return error

    def _check_host(self, headers: Headers) -> None:
        """A page that points its own domain at 127.0.0.1 must not reach a server that asks for no token."""
        host = _host_name(f"//{headers.get('host', '')}")
        if not (self._any_host or is_loopback(host) or host in self._hosts):
            raise Forbidden(
                "Host: a server with no token answers only to localhost; set a token, or list the name in "
                "DESCANT_ALLOWED_HOSTS"
            )

    def _check_token(self, headers: Headers) -> Caller:
        if not (token := _token(headers)):
            raise Unauthorized("Authorization: this server needs a token; send `Bearer TOKEN`, or set DESCANT_TOKEN")
        caller = self._callers.get(digest(token))
        if caller is None:
            raise Unauthorized("Authorization: the token is unknown or revoked; make one with `descant token create`")
        return caller


def _token(headers: Headers) -> str:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def require_role(role: str | None, needed: str) -> None:
    if role is None or ROLES.index(role) < ROLES.index(needed):
        raise Forbidden(f"Authorization: this call needs a token with the role {needed}; use one that has it")


def _refuse_other_sites(headers: Headers) -> None:
    if site := headers.get("sec-fetch-site"):
        own = site in ("same-origin", "none")
    else:  # browsers send that header only to HTTPS and to localhost
        origin = headers.get("origin")
        own = origin is None or origin.partition("://")[2].lower() == headers.get("host", "").lower()
    if not own:
        raise Forbidden("Origin: a page of another site may not call this server; call it from a program instead")


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
