"""Every error leaves the server as an RFC 9457 problem document."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any, Final

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from descant.errors import DescantError, NotFound, Unauthorized, Unavailable
from descant.wire.base import shown
from descant.wire.parsing import invalid_request

MEDIA_TYPE: Final = "application/problem+json"


class FieldProblem(BaseModel):
    path: list[str | int]
    message: str


class Problem(BaseModel):
    type: str
    title: str
    status: int
    code: str = Field(description="Stable: programs may rely on it.")
    detail: str = Field(description="Names the field and the cure.")
    errors: list[FieldProblem] = []


DOCUMENTED: Final[dict[int | str, dict[str, Any]]] = {
    status: {"description": meaning, "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}}
    for status, meaning in {
        "4XX": "The request is refused, and nothing has changed.",
        "5XX": "The server cannot answer. After a 503 or a 507, send the request again as `Retry-After` says.",
    }.items()
}


def problem_response(error: DescantError, headers: Mapping[str, str] | None = None) -> Response:
    headers = dict(headers or {})
    if isinstance(error, Unavailable):
        headers["Retry-After"] = str(math.ceil(error.retry_after))
    if isinstance(error, Unauthorized):
        headers["WWW-Authenticate"] = "Bearer"
    return Response(json.dumps(error.to_problem()), error.status, headers, MEDIA_TYPE)


def answer_with_problems(app: FastAPI) -> None:
    @app.exception_handler(DescantError)
    async def refused(_: Request, error: DescantError) -> Response:
        return problem_response(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        # The first step of a location is "body", "query" or "path".
        complaints = ({**complaint, "loc": complaint["loc"][1:]} for complaint in error.errors())
        return problem_response(invalid_request(complaints, error.body))

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        call = f"{request.method} {shown(request.scope['path'])}"
        problem = NotFound(f"there is no call {call}; /docs lists them, and a study's name may not hold a slash here")
        if error.status_code == 405:
            problem = NotFound(f"there is no call {call}; use another method, as /docs shows")
            problem.code, problem.status = "method_not_allowed", 405
        return problem_response(problem, error.headers)
