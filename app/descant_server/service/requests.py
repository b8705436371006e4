"""A write that is sent twice with the same `request_id` acts once."""

from __future__ import annotations

from descant.errors import Conflict
from descant.wire import strict_json
from descant.wire.confirmation import Confirm
from descant.wire.study import UpdateStudy
from descant.wire.trial import AddTrials, Certify
from descant_server.service.open_study import OpenStudy
from descant_server.store.records import RequestRecord

Write = AddTrials | Certify | Confirm | UpdateStudy


def already_done(study: OpenStudy, request: Write) -> list[int] | None:
    """The trials that the request gave the first time, or None if this is the first time."""
    earlier = None if request.request_id is None else study.requests.get(request.request_id)
    if earlier is None:
        return None
    if earlier.fingerprint != _fingerprint(request):
        raise Conflict("request_id: it was already used for another request; send a new one with each request")
    return earlier.trials


def note_done(study: OpenStudy, request: Write, trials: list[int]) -> None:
    if request.request_id is not None:
        study.requests.add([RequestRecord(request.request_id, _fingerprint(request), trials)])


def _fingerprint(request: Write) -> str:
    return strict_json.fingerprint(request.model_dump(mode="json", exclude_unset=True))
