"""Read a request's body within its limit, as strict JSON whatever its content type, and write an answer's."""

from __future__ import annotations

from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from typing import IO, Any, Final

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from descant.errors import InvalidRequest, MalformedJson, TooLarge
from descant.wire import limits, strict_json
from descant.wire.base import printable, suggest
from descant.wire.trial import AddTrials
from descant_server.service.transfer.spool import scratch_file

_JSON: Final = (b"content-type", b"application/json")
_MOST_CONTAINERS: Final = 10**6  # each takes some 30 times its size once parsed

OPTIONAL_BODY: Final = {"requestBody": {"required": False}}


def answer(model: BaseModel, status: int = 200) -> Response:
    """Skips FastAPI's second validation of what is already a model."""
    return Response(model.model_dump_json(), status, media_type="application/json")


@asynccontextmanager
async def uploaded(request: Request) -> AsyncIterator[IO[bytes]]:
    """A streamed body, on disk."""
    with scratch_file() as file:
        async for chunk in _chunks(request, limits.IMPORT_BYTES, "split the history"):
            file.write(chunk)
        file.seek(0)
        yield file


class StrictRoute(APIRoute):
    """A route that refuses unknown query parameters and oversized bodies, and accepts what `curl -d` sends."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()
        queries = [parameter.alias for parameter in self.dependant.query_params]
        bodies = [parameter.field_info.annotation for parameter in self.dependant.body_params]
        limit = limits.ADD_TRIALS_BYTES if AddTrials in bodies else limits.BODY_BYTES

        async def handle_strictly(request: Request) -> Response:
            for name in request.query_params if request.scope["query_string"] else ():
                if name not in queries:
                    raise InvalidRequest.at([printable(name[:80])], f"unknown query field; {suggest(name, queries)}")
            return await handle(await _ParsedRequest.read(request, limit) if bodies else request)

        return handle_strictly


class _ParsedRequest(Request):
    parsed: Any

    @classmethod
    async def read(cls, request: Request, limit: int) -> _ParsedRequest:
        body = b"".join([chunk async for chunk in _chunks(request, limit, "send less at a time")])
        if body.count(b"[") + body.count(b"{") > _MOST_CONTAINERS:
            raise TooLarge("the body holds more than a million lists and objects; send less at a time")
        parsed = cls({**request.scope, "headers": [_JSON]}, request.receive)
        parsed.parsed = strict_json.loads(body) if body.strip() else {}
        if not isinstance(parsed.parsed, dict):
            raise InvalidRequest('the body must be a JSON object; write it as {"field": value}')
        return parsed

    async def body(self) -> bytes:
        return b"{}"  # FastAPI only checks that there is one, and then asks for `json`

    async def json(self) -> Any:
        return self.parsed


async def _chunks(request: Request, limit: int, cure: str) -> AsyncIterator[bytes]:
    too_large = f"the body is larger than {limit >> 20} MiB; {cure}"
    if int(request.headers.get("content-length", 0)) > limit:
        raise TooLarge(too_large)
    size = 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            if size > limit:
                raise TooLarge(too_large)
            yield chunk
    except ClientDisconnect:
        raise MalformedJson("the body was cut short; send it again") from None
