"""A trial's fidelity: the level that a user means, the training that it takes up, and signs that it is ignored."""

from __future__ import annotations

from collections.abc import Sequence

from descant.errors import InvalidRequest
from descant.wire.study import TOLERANCE
from descant.wire.trial import NewTrial
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.results.observations import can_be_continued
from descant_server.store.records import TrialRecord


def level_of(new: NewTrial, definition: Definition) -> float | None:
    """None for full. Where the fidelity is the tolerance, a looser `tolerance` names a level too."""
    spec, level = definition.spec.fidelity, new.fidelity
    if spec is None:
        if level is not None:
            raise InvalidRequest.at(["fidelity"], "the study has none; leave it out, or create a study with a fidelity")
        return None
    if level is None and spec.name == TOLERANCE and (new.tolerance or 0.0) > spec.full:
        level = new.tolerance
    if level is not None and (why := spec.misfit(level)):
        raise InvalidRequest.at(["fidelity" if new.fidelity else "tolerance"], why)
    return None if level == spec.full else level


def set_out(trial: TrialRecord, siblings: Sequence[TrialRecord], definition: Definition) -> None:
    """Choose the training that a trial takes up, the furthest on its seed, and price what is left to do."""
    if (fidelity := definition.fidelity) is None:
        return
    bases = [
        other
        for other in siblings
        if can_be_continued(other, definition)
        and other.repeat == trial.repeat
        and fidelity.price(other.fidelity) < fidelity.price(trial.fidelity)
    ]
    base = max(bases, key=lambda other: fidelity.price(other.fidelity), default=None)
    trial.continues = base.number if base else None
    trial.price = trial.expected_price = fidelity.price(trial.fidelity, base.fidelity if base else None)


def compare_levels(study: OpenStudy, told: TrialRecord) -> None:
    """Count the points whose value is the same at two fidelities, until one differs."""
    record = study.record
    if not study.definition.fidelity or record.level_blind is None or told.state != TrialState.COMPLETE:
        return
    for other in study.trials.of_points([] if told.point is None else [told.point]):
        if other.state == TrialState.COMPLETE and other.fidelity != told.fidelity and other.repeat == told.repeat:
            record.level_blind = record.level_blind + 1 if other.all_values == told.all_values else None
            return
