"""The open slot of the search loop: whatever proposes points before, and beside, a poll."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from descant.wire.base import Params
from descant_server.engine.history import History, Point
from descant_server.engine.space import Values

if TYPE_CHECKING:
    from descant_server.engine.setup import Setup


class FitJob(Protocol):
    def run(self) -> Any:
        """Slow work that needs no history and no lock. Never raises."""


@dataclass(frozen=True, slots=True)
class Context:
    """What the loop knows at the moment that it calls its search step."""

    history: History
    new_generator: Callable[[], np.random.Generator]  # each call gives the study's next random stream
    centre: Values  # the iterate, or the start until there is one
    misses: int  # results from outside a frame that were rejected since the last move or the end of the last poll


class SearchStep:
    """The base of all search steps. By itself it leaves each proposal to the loop, which draws a random point.

    A step is built anew whenever the engine is loaded. All that it must remember goes into `memory`: a small JSON
    object, empty at first, that it changes in place. If `propose`, `rank`, `hear` or `fit_job` raises an
    `ArithmeticError` or a `ValueError` (as NumPy's `LinAlgError` is), the loop logs it and goes on polling.
    """

    def __init__(self, setup: Setup, memory: dict[str, Any]) -> None:
        self.setup, self.memory = setup, memory

    @property
    def loss_scale(self) -> float | None:
        """The unit of the decrease test, and the stand-in for an undeclared smoothness. None until it is known."""
        return 1.0

    def propose(self, context: Context) -> Params | None:
        """A fitted point that the history lacks. For None, or a known point, the loop draws a random untried one."""
        return None

    def wants_poll(self, context: Context) -> bool:
        """Whether the next trial may go to the poll, which is opened if need be."""
        return True

    def rank(self, candidates: Sequence[Params], context: Context) -> Sequence[int]:
        """The positions of a new poll's points, in the order in which to try them."""
        return range(len(candidates))

    def hear(self, point: Point, context: Context) -> None:
        """Take in a result, whatever its origin and fate, before the loop judges it."""

    def rebuild(self, points: Iterator[Point], context: Context) -> None:
        """Start again from every point, out or not. The ids, the keys and the space may all be new."""

    def fit_job(self, context: Context) -> FitJob | None:
        """Claim the fit that is due, if one is."""
        return None

    def apply_fit(self, result: Any) -> None:
        """Store what a job returned, unless it no longer applies."""
