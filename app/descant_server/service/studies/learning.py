"""Digest the earlier studies that a new one is to learn from."""

from __future__ import annotations

from typing import NamedTuple

from descant.errors import InvalidRequest, StudyNotFound
from descant.wire.base import shown
from descant.wire.study import StudySpec
from descant_server.engine.earlier import Earlier
from descant_server.engine.earlier_studies import Names, digest
from descant_server.service.gateway import Gateway


class Learned(NamedTuple):
    ids: list[str]
    earlier: tuple[Earlier, ...]


def learn(gateway: Gateway, spec: StudySpec) -> Learned:
    """It fits models, so no lock may be held. A study that is named twice counts once."""
    found: dict[str, Earlier] = {}
    for at, reference in enumerate(spec.learn_from or ()):
        try:
            with gateway.reading(reference) as study:
                if study.record.id not in found:
                    theirs, points = study.definition, study.history.scan()
                    found[study.record.id] = digest(
                        study.record.name, theirs.space, points, theirs.fidelity, _names(theirs.spec), _names(spec)
                    )
        except StudyNotFound:
            why = f"there is no study called {shown(reference)}; list the studies, or import it first"
            raise InvalidRequest.at(["learn_from", at], why) from None
    return Learned(list(found), tuple(found.values()))


def _names(spec: StudySpec) -> Names:
    return list(spec.objectives) if spec.objectives else [spec.metric]
