"""Add a history of any length to a study, whole or not at all."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any, Final

from descant.errors import Conflict, FieldError, InvalidRequest, MalformedJson, TooLarge
from descant.wire import limits, strict_json
from descant.wire.parsing import parse
from descant.wire.study import ImportReport
from descant.wire.trial import NewTrial
from descant_server.service.definition import Definition
from descant_server.service.gateway import Gateway
from descant_server.service.spool import spooled
from descant_server.service.transfer.json_stream import as_utf8, read_trials
from descant_server.service.trials.adding import Row, add_unknown_results, fit_row

_MOST_REPORTED: Final = 20
_ONE_DOCUMENT: Final = re.compile(rb'\s*(\[|\{\s*"(trials|request_id|format)")')


@dataclass
class _Unfit:
    count: int = 0
    first: list[FieldError] = field(default_factory=list)


def import_history(gateway: Gateway, reference: str, file: IO[bytes], *, skip_unfit: bool) -> ImportReport:
    with gateway.reading(reference) as study:
        reference, definition = study.record.id, study.definition
    unfit = _Unfit()
    with spooled(_fitting_rows(file, definition, unfit, stop_early=not skip_unfit)) as batches:
        if unfit.count and not skip_unfit:
            cure = "Nothing was imported; mend these rows, or leave them out with skip_unfit"
            raise InvalidRequest(". ".join([*map(str, unfit.first), cure]), unfit.first)
        with gateway.changing(reference) as study:
            if study.definition.space.fingerprint != definition.space.fingerprint:
                raise Conflict("space: it was replaced during the import; send the history again")
            before = study.trials.total
            known = add_unknown_results(study, batches)
            if study.trials.total > before:
                study.row.note("imported", trials=study.trials.total - before)
            return ImportReport(
                added=study.trials.total - before,
                known=known,
                unfit=unfit.count,
                problems=list(map(str, unfit.first)),
            )


def _fitting_rows(file: IO[bytes], definition: Definition, unfit: _Unfit, *, stop_early: bool) -> Iterator[Row]:
    for index, row in enumerate(_json_rows(file)):
        try:
            trial = parse(NewTrial, row)
            if not trial.is_history:
                raise InvalidRequest.at(["value"], "is required for a past trial; add it, or a state such as failed")
            yield fit_row(definition, trial)
        except InvalidRequest as error:
            unfit.count += 1
            if len(unfit.first) < _MOST_REPORTED:
                unfit.first += error.within("trials", index).fields
            if stop_early and unfit.count == _MOST_REPORTED:
                return


def _json_rows(file: IO[bytes]) -> Iterator[Any]:
    """The rows of JSON lines, of a list, or of an object's `trials`."""
    if _ONE_DOCUMENT.match(as_utf8(file).read(1024)):
        others: dict[str, Any] = {}
        yield from read_trials(file, others)
        if others.keys() - {"request_id"}:
            raise InvalidRequest("a history holds only a list of trials; an export goes to /studies/import")
        return
    lines = as_utf8(file)
    for number, line in enumerate(iter(lambda: lines.readline(limits.BODY_BYTES + 1), b""), 1):
        if len(line) > limits.BODY_BYTES:
            raise TooLarge(f"line {number} is longer than {limits.BODY_BYTES >> 20} MiB; write one trial a line")
        if line.strip():
            try:
                yield strict_json.loads(line)
            except MalformedJson as error:
                raise MalformedJson(f"line {number}: {error.detail}. Write one trial a line, as JSON") from None
