"""The `Backend` that calls a server's routes. It tries each call once; `descant.connection` adds the retries."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Final, Literal, TypeVar

import httpx2
from pydantic import BaseModel, ValidationError

from descant.errors import StudyNotFound
from descant.http_channel import HttpChannel
from descant.wire.base import Page, Request, shown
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

Model = TypeVar("Model", bound=BaseModel)

# Seconds of silence after which a call counts as an outage.
_QUICK: Final = 15.0  # a first contact, and a heartbeat, which others are waiting behind
_USUAL: Final = 30.0  # well within a lease, so that an ask whose reply is lost still finds its trials
_FOR_EACH_PROPOSAL: Final = 0.1
_BULK: Final = 3600.0

_CHUNK_BYTES: Final = 2**16
_JSON: Final = {"Content-Type": "application/json"}
_SAFE_IN_A_PATH: Final = re.compile(r"(?!import$)\w[\w.-]*", re.ASCII)


class HttpBackend:
    """Safe to share between threads, and to use after a fork. `transport` replaces the network, as in tests."""

    def __init__(self, url: str, token: str | None = None, *, transport: httpx2.BaseTransport | None = None) -> None:
        self._channel = HttpChannel(url, token, transport)

    def __repr__(self) -> str:
        return f"HttpBackend({self._channel.location!r})"

    def create_study(self, request: CreateStudy) -> Joined:
        status, body = self._send("POST", "/studies", _encode(request))
        return Joined(study=self._read(StudyInfo, body), created=status == httpx2.codes.CREATED)

    def get_study(self, study: str) -> StudyInfo:
        return self._get(StudyInfo, self._path(study))

    def list_studies(self, *, name: str | None = None, limit: int = 100, cursor: str | None = None) -> Page[StudyInfo]:
        return self._get(Page[StudyInfo], "/studies", {"name": name, "limit": limit, "cursor": cursor})

    def update_study(self, study: str, request: UpdateStudy) -> StudyInfo:
        return self._read(StudyInfo, self._send("PATCH", self._path(study), _encode(request), timeout=_BULK)[1])

    def delete_study(self, study: str) -> None:
        self._send("DELETE", self._path(study), timeout=_BULK)

    def ask(self, study: str, request: Ask) -> AskAnswer:
        timeout = _USUAL + request.wait + _FOR_EACH_PROPOSAL * request.count
        return self._post(AskAnswer, f"{self._path(study)}/ask", request, timeout)

    def tell(self, study: str, number: int, request: Tell) -> TrialInfo:
        return self._post(TrialInfo, f"{self._path(study)}/trials/{number}/tell", request, _USUAL)

    def heartbeat(self, study: str, number: int, request: Heartbeat) -> HeartbeatAnswer:
        return self._post(HeartbeatAnswer, f"{self._path(study)}/trials/{number}/heartbeat", request, _QUICK)

    def release(self, study: str, number: int, request: Release) -> TrialInfo:
        return self._post(TrialInfo, f"{self._path(study)}/trials/{number}/release", request, _QUICK)

    def invalidate(self, study: str, number: int, request: Invalidate) -> TrialInfo:
        return self._post(TrialInfo, f"{self._path(study)}/trials/{number}/invalidate", request, _BULK)

    def add_trials(self, study: str, request: AddTrials) -> Trials:
        return self._post(Trials, f"{self._path(study)}/trials", request, _BULK)

    def get_trial(self, study: str, number: int) -> TrialInfo:
        return self._get(TrialInfo, f"{self._path(study)}/trials/{number}")

    def list_trials(
        self, study: str, *, state: TrialState | None = None, limit: int = 100, cursor: str | None = None
    ) -> Page[TrialInfo]:
        query: dict[str, str | int | None] = {"state": state, "limit": limit, "cursor": cursor}
        return self._get(Page[TrialInfo], f"{self._path(study)}/trials", query)

    def get_state(self, study: str) -> SearchState:
        return self._get(SearchState, f"{self._path(study)}/state")

    def certify(self, study: str, request: Certify | None = None) -> Trials:
        return self._post(Trials, f"{self._path(study)}/certify", request or Certify(), _BULK)

    def get_overview(self, study: str) -> Overview:
        return self._get(Overview, f"{self._path(study)}/overview")

    def get_importance(self, study: str) -> Importance:
        return self._read(Importance, self._send("GET", f"{self._path(study)}/importance", timeout=_BULK)[1])

    def export_study(self, study: str, format: Literal["json", "csv"] = "json") -> Iterator[bytes]:
        path, query = f"{self._path(study)}/export", {"format": format}
        with self._channel.open("GET", path, query=query, content=None, headers={}, timeout=_BULK) as response:
            yield from response.iter_bytes()

    def import_study(self, export: IO[bytes], *, name: str | None = None) -> Joined:
        status, body = self._upload("/studies/import", {"name": name}, export, "application/json")
        return Joined(study=self._read(StudyInfo, body), created=status == httpx2.codes.CREATED)

    def import_history(self, study: str, history: IO[bytes], *, skip_unfit: bool = False) -> ImportReport:
        query = {"skip_unfit": "true" if skip_unfit else None}
        _, body = self._upload(f"{self._path(study)}/import", query, history, "application/x-ndjson")
        return self._read(ImportReport, body)

    def close(self) -> None:
        self._channel.close()

    def _path(self, study: str) -> str:
        """A name that a proxy or the router might rewrite is looked up, and its id used."""
        if not _SAFE_IN_A_PATH.fullmatch(study):
            found = self.list_studies(name=study).items if study else []
            if not found:
                raise StudyNotFound(f"there is no study {shown(study)}; `descant list` shows the names")
            study = found[0].id
        return f"/studies/{study}"

    def _get(self, model: type[Model], path: str, query: Mapping[str, str | int | None] = {}) -> Model:
        return self._read(model, self._send("GET", path, query=query)[1])

    def _post(self, model: type[Model], path: str, request: Request, timeout: float) -> Model:
        return self._read(model, self._send("POST", path, _encode(request), timeout=timeout)[1])

    def _upload(self, path: str, query: Mapping[str, str | None], file: IO[bytes], kind: str) -> tuple[int, bytes]:
        start = file.tell()
        headers = {"Content-Type": kind, "Content-Length": str(file.seek(0, io.SEEK_END) - start)}
        file.seek(start)
        chunks = iter(lambda: file.read(_CHUNK_BYTES), b"")
        return self._send("POST", path, chunks, query=query, headers=headers, timeout=_BULK)

    def _send(
        self,
        method: str,
        path: str,
        content: bytes | Iterable[bytes] | None = None,
        *,
        query: Mapping[str, str | int | None] = {},
        headers: Mapping[str, str] = _JSON,
        timeout: float | None = None,
    ) -> tuple[int, bytes]:
        timeout = timeout or (_USUAL if self._channel.has_answered else _QUICK)
        headers = {} if content is None else headers
        with self._channel.open(method, path, query=query, content=content, headers=headers, timeout=timeout) as answer:
            return answer.status_code, answer.read()

    def _read(self, model: type[Model], body: bytes) -> Model:
        try:
            answer = model.model_validate_json(body)
        except ValidationError:
            raise self._channel.stranger("its answer is not the JSON that was expected") from None
        self._channel.has_answered = True
        return answer


def _encode(request: Request) -> bytes:
    return request.model_dump_json(exclude_unset=True).encode()
