"""Read a request's body within its limit, as strict JSON whatever its content type, and write an answer's."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from typing import IO, Any, Final

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from descant.errors import InvalidRequest, MalformedJson, Overloaded, TooLarge
from descant.wire import limits, strict_json
from descant.wire.base import printable, suggest
from descant.wire.parsing import parse
from descant.wire.trial import AddTrials, Tell
from descant_server.api.calls import BUSY, LONGEST_WAIT
from descant_server.api.queues import Queues
from descant_server.service.spool import scratch_file

_JSON: Final = (b"content-type", b"application/json")
_SMALL_BYTES: Final = 2**16  # a larger body is parsed off the event loop
_LARGE_AT_ONCE: Final = 2  # bodies beyond the usual limit; once parsed, one can take 200 MB
_SILENCE_SECONDS: Final = 60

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
        queries = [  # a model stands for its fields
            name
            for parameter in self.dependant.query_params
            for name in getattr(parameter.field_info.annotation, "model_fields", [parameter.alias])
        ]
        bodies = [parameter.field_info.annotation for parameter in self.dependant.body_params]
        limit = limits.ADD_TRIALS_BYTES if AddTrials in bodies else limits.BODY_BYTES
        large = Queues(_LARGE_AT_ONCE)

        async def handle_strictly(request: Request) -> Response:
            for name in request.query_params if request.scope["query_string"] else ():
                if name not in queries:
                    raise InvalidRequest.at([printable(name[:80])], f"unknown query field; {suggest(name, queries)}")
            if not bodies:
                return await handle(request)
            if not limits.BODY_BYTES < int(request.headers.get("content-length", limit)) <= limit:
                return await handle(await _ParsedRequest.read(request, bodies[0], limit))
            async with large.turn("", LONGEST_WAIT) as has_come:
                if not has_come:
                    raise Overloaded(BUSY)
                return await handle(await _ParsedRequest.read(request, bodies[0], limit))

        return handle_strictly


def _parse(model: type[BaseModel], body: bytes) -> BaseModel:
    data = strict_json.loads(body, lenient=model is Tell) if body.strip() else {}
    if not isinstance(data, dict):
        raise InvalidRequest('the body must be a JSON object; write it as {"field": value}')
    if ambiguous := [key for key in strict_json.repeated_keys(data) if key not in ("metrics", "attrs")]:
        raise MalformedJson(f"{strict_json.twice(ambiguous[0])}; keep one")
    return parse(model, data)


class _ParsedRequest(Request):
    parsed: BaseModel

    @classmethod
    async def read(cls, request: Request, model: Any, limit: int) -> _ParsedRequest:
        body = b"".join([chunk async for chunk in _chunks(request, limit, "send less at a time")])
        read = cls({**request.scope, "headers": [_JSON, *request.scope["headers"]]}, request.receive)
        read.parsed = _parse(model, body) if len(body) < _SMALL_BYTES else await asyncio.to_thread(_parse, model, body)
        return read

    async def body(self) -> bytes:
        return b"{}"  # FastAPI only checks that there is one, and then asks for `json`

    async def json(self) -> Any:
        return self.parsed


async def _chunks(request: Request, limit: int, cure: str) -> AsyncIterator[bytes]:
    too_large = f"the body is larger than {limit >> 20} MiB; {cure}"
    if int(request.headers.get("content-length", 0)) > limit:
        raise TooLarge(too_large)
    size, stream = 0, request.stream()
    while True:
        try:
            async with asyncio.timeout(_SILENCE_SECONDS):
                chunk = await anext(stream, None)
        except (ClientDisconnect, TimeoutError):
            raise MalformedJson("the body was cut short; send it again") from None
        if chunk is None:
            return
        size += len(chunk)
        if size > limit:
            raise TooLarge(too_large)
        yield chunk
