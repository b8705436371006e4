"""What the engine answers when it is asked for a trial."""

from __future__ import annotations

from dataclasses import dataclass

from descant.wire.base import Params
from descant_server.engine.constants import Origin, StopReason
from descant_server.engine.fidelity import Level


@dataclass(frozen=True, slots=True)
class Proposal:
    """A training that nobody has done, of a new point or of a known one at another fidelity.

    The caller adds it to the history, as out, before any other call.
    """

    params: Params
    key: str
    origin: Origin
    step: float | None = None  # of the direct search, at that moment
    fidelity: Level = None
    continues: float | None = None  # the fidelity of this point's training that it takes up
    price: float = 1.0  # its expected cost, in average full trainings


@dataclass(frozen=True, slots=True)
class Wait:
    """Nothing can be proposed until one of these points has a result."""

    point_ids: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Stop:
    reason: StopReason
