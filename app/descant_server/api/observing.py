"""Give each request an id, a line in the log and a place in the metrics; and answer a bug with a problem document."""

from __future__ import annotations

import logging
import re
import secrets
import time
from contextvars import ContextVar
from typing import Final

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from descant.errors import DescantError
from descant.wire.base import printable
from descant_server.api.metrics import Metrics
from descant_server.api.problems import problem_response
from descant_server.caller import NOBODY

logger = logging.getLogger("descant.http")

_REQUEST_ID: Final[ContextVar[str]] = ContextVar("request_id", default="-")
_PLAIN_ID: Final = re.compile(r"[\w.-]{1,64}", re.ASCII)
_ROUTINE: Final = ("/heartbeat", "/healthz", "/readyz", "/metrics")
_DASHBOARD_ROUTES: Final = ("_part", "static_file")  # an open page asks every few seconds


def configure_logging(level: str) -> None:
    def add_request_id(record: logging.LogRecord) -> bool:
        record.request_id = _REQUEST_ID.get()
        return True

    formatter = logging.Formatter("%(asctime)s+00:00 %(levelname)s [%(request_id)s] %(message)s", "%Y-%m-%dT%H:%M:%S")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    handler.addFilter(add_request_id)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for name in ("descant", "descant_server"):
        logging.getLogger(name).setLevel(level.upper())


class ObservingMiddleware:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _PLAIN_ID.fullmatch(given) else secrets.token_hex(6)
        _REQUEST_ID.set(request_id)
        began, status = time.perf_counter(), 0

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                ours = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", ()), *ours]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            logger.exception("the request failed")
            if status:
                raise
            bug = DescantError(f"the server failed; its log has the cause under the request id {request_id}")
            await problem_response(bug)(scope, receive, send_with_id)
        finally:
            self._record(scope, status, time.perf_counter() - began)
        return None

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "name", "other")
        self._metrics.observe(route, status, seconds)
        is_routine = scope["path"].endswith(_ROUTINE) or route.endswith(_DASHBOARD_ROUTES)
        level = logging.DEBUG if status < 400 and is_routine else logging.INFO
        if logger.isEnabledFor(level):
            # No query and no header: a user may have put a secret there.
            path, by = printable(scope["path"][:300]), scope.get("caller", NOBODY).signature
            logger.log(level, "%s %s %d %.1f ms%s", scope["method"], path, status, 1e3 * seconds, by)
