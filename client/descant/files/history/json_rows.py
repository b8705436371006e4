"""Past trials in JSON: one on each line, a list of them, or those of a descant export."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import IO, Any

from descant.errors import InvalidRequest
from descant.files.document import DEPTH
from descant.files.history.rows import PastTrial, state_of
from descant.wire import strict_json
from descant.wire.parsing import parse
from descant.wire.trial import NewTrial


def from_lines(lines: Iterable[str]) -> Iterator[PastTrial]:
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield _row(number, strict_json.loads(line))
        except InvalidRequest as error:
            yield PastTrial(number, error.detail)


def from_list(file: IO[bytes], encoding: str, label: str) -> tuple[list[PastTrial], str | None]:
    """The trials of a list or of an object's `trials`, and the direction if it is an export."""
    file.seek(0)
    try:
        document = strict_json.loads(file.read().decode(encoding), DEPTH)
    except InvalidRequest as error:
        raise InvalidRequest(f"{label}: {error.detail}") from None
    trials, study = (document.get("trials"), document.get("study")) if isinstance(document, dict) else (document, None)
    if not isinstance(trials, list):
        raise InvalidRequest(f"{label}: holds no list of trials; if it is a study file, give it to `descant create`")
    direction = study.get("direction") if isinstance(study, dict) else None
    return [_row(number, trial) for number, trial in enumerate(trials)], direction


def _row(place: int, fields: Any) -> PastTrial:
    if not isinstance(fields, dict) or not isinstance(fields.get("params"), dict):
        return PastTrial(place, 'is not a trial; write {"params": {...}, "value": ...}')
    if fields.keys() >= {"number", "origin"}:  # as any release gives it, with fields that only a study can set
        fields = {key: value for key, value in fields.items() if key in NewTrial.model_fields and value is not None}
    try:
        if fields.get("state") is not None:
            fields["state"] = state_of(fields["state"])
        parse(NewTrial, {"params": fields["params"]})  # the other fields are checked when the row is fitted
    except InvalidRequest as error:
        return PastTrial(place, error.detail)
    return PastTrial(place, fields)
