"""What is fixed about a search. `methods.set_up` makes one from a user's settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from descant.wire.base import Params
from descant_server.engine.earlier import Earlier
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.options import Options
from descant_server.engine.space.space import Space, Values


@dataclass(frozen=True)
class Setup:
    space: Space
    method: str
    options: Options
    derives_floor: bool  # from the declared error, as no `min_step` was given
    start: Values
    start_given: bool
    seed: int
    fidelity: Fidelity | None = None
    prunes: bool = False  # the study has the `auto` pruner
    worst: tuple[float | None, ...] = (None,)  # for each objective: the loss beyond which no trade-off is wanted
    earlier: tuple[Earlier, ...] = ()  # digests of the studies that it learns from
    start_radius: float | None = None
    start_names: frozenset[str] = frozenset()  # the parameters that the user's start gave values

    @property
    def objectives(self) -> int:
        return len(self.worst)

    @cached_property
    def start_key(self) -> str:
        return self.space.key(self.space.active(self.start))

    def complete(self, partial: Mapping[str, Any]) -> Params:
        """A fitted point, with the start's values for the parameters that `partial` leaves out."""
        values = {**self.start, **partial}
        return self.space.fit(self.space.completed(partial, self.start) if self.space.rules else values)
