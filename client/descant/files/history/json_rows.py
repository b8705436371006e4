"""Past trials in JSON: one on each line, a list of them, or those of a descant export."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import IO, Any

from descant.errors import InvalidRequest
from descant.files.document import DEPTH
from descant.files.history.objectives import matched, split
from descant.files.history.rows import PastTrial, SourceNotes, state_of
from descant.wire import strict_json
from descant.wire.parsing import parse
from descant.wire.study import TRAININGS, StudyInfo
from descant.wire.trial import NewTrial


def from_lines(lines: Iterable[str]) -> Iterator[PastTrial]:
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield _row(number, strict_json.loads(line))
        except InvalidRequest as error:
            yield PastTrial(number, error.detail)


def from_list(file: IO[bytes], encoding: str, label: str) -> tuple[list[PastTrial], dict[str, Any]]:
    """The trials of a list or of an object's `trials`, and the study if it is an export."""
    file.seek(0)
    try:
        document = strict_json.loads(file.read().decode(encoding), DEPTH)
    except InvalidRequest as error:
        raise InvalidRequest(f"{label}: {error.detail}") from None
    trials, study = (document.get("trials"), document.get("study")) if isinstance(document, dict) else (document, None)
    if not isinstance(trials, list):
        raise InvalidRequest(f"{label}: holds no list of trials; if it is a study file, give it to `descant create`")
    return [_row(number, trial) for number, trial in enumerate(trials)], study if isinstance(study, dict) else {}


def adapt(
    rows: list[PastTrial], source: dict[str, Any], study: StudyInfo, metric: str | None, notes: SourceNotes
) -> None:
    """Drop what an export's trials say in terms that the study does not share."""
    objectives = _objectives_of(source)
    taken = matched(objectives, study, metric, notes.label) if objectives else []
    full = source["fidelity"].get("full") if isinstance(source.get("fidelity"), dict) else None
    has_other_unit = source.get("cost_unit", study.cost_unit) != study.cost_unit
    if has_other_unit and source["cost_unit"] != TRAININGS:
        notes.note(f"its costs are not kept, since the study counts {study.cost_unit}")
    for fields in (row.fields for row in rows if isinstance(row.fields, dict)):
        if objectives and isinstance(values := fields.get("values"), list) and len(values) == len(objectives) > 1:
            result, metrics = (
                split(dict(zip(objectives, fields.pop("values"), strict=True)), taken),
                fields.get("metrics"),
            )
            fields |= result | {"metrics": result["metrics"] | (metrics if isinstance(metrics, dict) else {})}
        if has_other_unit:
            fields.pop("cost", None)
        if study.fidelity is None and fields.get("fidelity") == full:
            fields.pop("fidelity", None)


def _objectives_of(source: dict[str, Any]) -> dict[str, Any]:
    if isinstance(several := source.get("objectives"), dict):
        return {name: each.get("direction") if isinstance(each, dict) else each for name, each in several.items()}
    return {str(source.get("metric") or "value"): source["direction"]} if source.get("direction") else {}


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
