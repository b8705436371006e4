"""The `Backend` that calls a server's routes. It tries each call once; `Connection` adds the retries."""

from __future__ import annotations

import contextlib
import inspect
import logging
import os
import re
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any, Final, Literal, TypeVar
from urllib.parse import urlencode

import httpx2
from pydantic import BaseModel, ValidationError

from descant.errors import InvalidRequest, StudyNotFound
from descant.transport import http_errors
from descant.transport.backend import Backend
from descant.transport.network import transport_to
from descant.transport.urls import redact
from descant.wire.base import Page, Request, shown
from descant.wire.limits import USER_AGENT
from descant.wire.study import CreateStudy, ImportReport, Joined, StudyInfo
from descant.wire.trial import Ask, AskAnswer, Certify, Trials

Model = TypeVar("Model", bound=BaseModel)
Body = Request | tuple[IO[bytes], str] | None  # a file comes with its media type

# Seconds of silence after which a call counts as an outage.
_CONNECT: Final = 5.0
_QUICK: Final = 15.0  # a first contact, and a heartbeat, which others are waiting behind
_USUAL: Final = 30.0  # well within a lease, so that an ask whose reply is lost still finds its trials
_FOR_EACH_PROPOSAL: Final = 0.1
_BULK: Final = 3600.0

# The calls of `Backend` that need no more than a method, a path below the study's, and a timeout.
_ROUTES: Final = {
    "get_study": ("GET", "", None),
    "update_study": ("PATCH", "", _BULK),
    "list_events": ("GET", "/events", None),
    "get_state": ("GET", "/state", None),
    "list_front": ("GET", "/front", _BULK),
    "confirm": ("POST", "/confirm", _BULK),
    "get_confirmation": ("GET", "/confirm", None),
    "get_forecast": ("GET", "/forecast", None),
    "get_overview": ("GET", "/overview", None),
    "get_importance": ("GET", "/importance", _BULK),
    "collect_checkpoints": ("POST", "/checkpoints/collect", _BULK),
    "add_trials": ("POST", "/trials", _BULK),
    "list_trials": ("GET", "/trials", None),
    "get_trial": ("GET", "/trials/{number}", None),
    "list_interims": ("GET", "/trials/{number}/interim", None),
    "tell": ("POST", "/trials/{number}/tell", _USUAL),
    "heartbeat": ("POST", "/trials/{number}/heartbeat", _QUICK),
    "suggest": ("POST", "/trials/{number}/suggest", _USUAL),
    "release": ("POST", "/trials/{number}/release", _QUICK),
    "invalidate": ("POST", "/trials/{number}/invalidate", _BULK),
}

_SAFE_IN_A_PATH: Final = re.compile(r"(?!import$)\w[\w.-]*", re.ASCII)

# A program that logs at INFO would get a line for every heartbeat.
logging.getLogger("httpx2").addFilter(lambda record: "/v1/studies" not in record.getMessage())


class HttpBackend:
    """Safe to share between threads, and to use after a fork. `transport` replaces the network, as in tests."""

    def __init__(self, url: str, token: str | None = None, *, transport: httpx2.BaseTransport | None = None) -> None:
        self._location, self._transport = redact(url), transport
        try:
            given = httpx2.URL(url)
        except httpx2.InvalidURL:
            raise InvalidRequest.at(["url"], f"{self._location} is not valid; write it like http://host:8080") from None
        self._url = given.copy_with(userinfo=b"")
        self._login = (given.username, given.password) if given.userinfo and not token else None
        self._headers = {"User-Agent": USER_AGENT} | ({"Authorization": f"Bearer {token}"} if token else {})
        self._clients: dict[int, httpx2.Client] = {}  # by process: a forked child leaves its parent's sockets alone
        self._has_answered = False

    def __repr__(self) -> str:
        return f"HttpBackend({self._location!r})"

    def create_study(self, request: CreateStudy) -> Joined:
        return self._joined(self._send("POST", "/studies", request, _BULK if request.learn_from else None))

    def list_studies(
        self, *, name: str | None = None, project: str | None = None, limit: int = 100, cursor: str | None = None
    ) -> Page[StudyInfo]:
        response = self._send("GET", "/studies", name=name, project=project, limit=limit, cursor=cursor)
        return self._read(Page[StudyInfo], response)

    def delete_study(self, study: str) -> None:
        self._send("DELETE", self._path(study), timeout=_BULK)

    def ask(self, study: str, request: Ask) -> AskAnswer:
        timeout = _USUAL + request.wait + _FOR_EACH_PROPOSAL * request.count
        return self._read(AskAnswer, self._send("POST", f"{self._path(study)}/ask", request, timeout))

    def certify(self, study: str, request: Certify | None = None) -> Trials:
        return self._read(Trials, self._send("POST", f"{self._path(study)}/certify", request or Certify(), _BULK))

    def export_study(self, study: str, format: Literal["json", "csv"] = "json") -> Iterator[bytes]:
        with self._open("GET", f"{self._path(study)}/export", None, _BULK, {"format": format}) as response:
            yield from response.iter_bytes()

    def import_study(self, export: IO[bytes], *, name: str | None = None) -> Joined:
        return self._joined(self._send("POST", "/studies/import", (export, "application/json"), _BULK, name=name))

    def import_history(self, study: str, history: IO[bytes], *, skip_unfit: bool = False) -> ImportReport:
        path, body = f"{self._path(study)}/import", (history, "application/x-ndjson")
        return self._read(
            ImportReport, self._send("POST", path, body, _BULK, skip_unfit="true" if skip_unfit else None)
        )

    def close(self) -> None:
        if (client := self._clients.pop(os.getpid(), None)) is not None:
            client.close()

    def _path(self, study: str) -> str:
        """A name that a proxy or the router might rewrite is looked up, and its id used."""
        if not _SAFE_IN_A_PATH.fullmatch(study):
            found = self.list_studies(name=study).items if study else []
            if not found:
                raise StudyNotFound(f"there is no study {shown(study)}; `descant list` shows the names")
            study = found[0].id
        return f"/studies/{study}"

    def _joined(self, response: httpx2.Response) -> Joined:
        return Joined(study=self._read(StudyInfo, response), created=response.status_code == httpx2.codes.CREATED)

    def _read(self, model: type[Model], response: httpx2.Response) -> Model:
        try:
            answer = model.model_validate_json(response.content)
        except ValidationError:
            what = "its answer is not the JSON that was expected"
            raise http_errors.not_descant(self._location, what, self._has_answered) from None
        self._has_answered = True
        return answer

    def _send(
        self, method: str, path: str, body: Body = None, timeout: float | None = None, **query: Any
    ) -> httpx2.Response:
        timeout = timeout or (_USUAL if self._has_answered else _QUICK)
        with self._open(method, path, body, timeout, query) as response:
            response.read()
            return response

    @contextlib.contextmanager
    def _open(
        self, method: str, path: str, body: Body, timeout: float, query: Mapping[str, Any]
    ) -> Iterator[httpx2.Response]:
        """A successful response, still unread. Anything else raises, as does a fault while it is being read."""
        if given := [(name, each) for name, value in query.items() for each in _query_values(value)]:
            path = f"{path}?{urlencode(given, errors='replace')}"
        url, timeouts = f"{str(self._url).rstrip('/')}/v1{path}", httpx2.Timeout(timeout, connect=_CONNECT)
        try:
            with self._client().stream(method, url, timeout=timeouts, **_content(body)) as response:
                if response.is_success:
                    yield response
                    return
                problem = http_errors.problem(response)
                self._has_answered |= problem is not None
                raise problem or http_errors.foreign(response, self._location, self._has_answered)
        except httpx2.RequestError as fault:
            raise http_errors.no_answer(fault, self._url, self._location) from None

    def _client(self) -> httpx2.Client:
        if (client := self._clients.get(os.getpid())) is None:
            transport = self._transport or transport_to(self._url)
            client = httpx2.Client(transport=transport, auth=self._login, headers=self._headers, trust_env=False)
            client = self._clients.setdefault(os.getpid(), client)
        return client


def _routed(name: str, method: str, path: str, timeout: float | None) -> Callable[..., Any]:
    """A call as `Backend` declares it. Its `request` is the body, and its keyword arguments are the query."""
    signature = inspect.signature(getattr(Backend, name), eval_str=True)

    def call(self: HttpBackend, *arguments: Any, **options: Any) -> Any:
        given = signature.bind(self, *arguments, **options).arguments
        del given["self"]
        url = self._path(given.pop("study")) + path.format(number=given.pop("number", None))
        response = self._send(method, url, given.pop("request", None), timeout, **given)
        return self._read(signature.return_annotation, response)

    return call


for _name, _route in _ROUTES.items():
    setattr(HttpBackend, _name, _routed(_name, *_route))


def _query_values(value: Any) -> list[Any]:
    """A mapping repeats its parameter, as in `within=latency=0.05&within=size=3`."""
    if isinstance(value, Mapping):
        return [f"{name}={each}" for name, each in value.items()]
    return [] if value is None else [value]


def _content(body: Body) -> dict[str, Any]:
    if body is None:
        return {}
    if isinstance(body, Request):
        return {"content": body.model_dump_json(exclude_unset=True), "headers": {"Content-Type": "application/json"}}
    file, kind = body
    start = file.tell()
    headers = {"Content-Type": kind, "Content-Length": str(file.seek(0, os.SEEK_END) - start)}
    file.seek(start)
    return {"content": iter(lambda: file.read(2**16), b""), "headers": headers}
