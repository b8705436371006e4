"""Line 3 of Algorithm 1: whatever proposes points before, and beside, a poll. No guarantee rests on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from descant.wire.base import Params
from descant_server.engine.allowance import UNLIMITED, Allowance
from descant_server.engine.answers import Wait
from descant_server.engine.fidelity import Level
from descant_server.engine.history import History, Point
from descant_server.engine.randomness import Stream, generator
from descant_server.engine.setup import Setup
from descant_server.engine.space.space import Values
from descant_server.engine.state import State


class FitJob(Protocol):
    def run(self) -> Any:
        """Slow work that needs no history and no lock. Never raises."""


class Context(NamedTuple):
    history: History
    centre: Values  # the iterate, or the start until there is one
    allowance: Allowance = UNLIMITED


class Training(NamedTuple):
    params: Params
    fidelity: Level = None


class Proposer:
    """The base of all proposers. By itself it is the `random` baseline: the engine draws each point.

    It is built anew whenever the engine is loaded, so all that it must remember goes into its own part of `state`.
    If it raises an `ArithmeticError` or a `ValueError`, as NumPy's `LinAlgError` is, the engine goes on by polling.
    """

    def __init__(self, setup: Setup, state: State) -> None:
        self.setup, self.state = setup, state

    def new_generator(self) -> np.random.Generator:
        """The study's next random stream."""
        self.state.draws += 1
        return generator(self.setup.seed, Stream.SEARCH, self.state.draws)

    @property
    def loss_scale(self) -> float | None:
        """See `StepRule`."""
        return 1.0

    def propose(self, context: Context) -> Params | None:
        """A fitted point that the history lacks. For None, or a known point, the engine draws a random untried one."""
        return None

    def choose(self, context: Context) -> Training | Wait | None:
        """What to train, and how far. Unless a proposer knows better, its next point in full."""
        params = self.propose(context)
        return None if params is None else Training(params)

    def price(self, training: Training, continues: float | None, context: Context) -> float:
        """The expected cost, in average full trainings."""
        return self.setup.fidelity.price(training.fidelity, continues) if self.setup.fidelity else 1.0

    def wants_poll(self, context: Context) -> bool:
        """Whether the next trial may go to the poll, which is opened if need be."""
        return True

    def rank(self, candidates: Sequence[Params], context: Context) -> Sequence[int]:
        """The positions of a new poll's points, in the order in which to try them."""
        return range(len(candidates))

    def observe(self, point: Point, context: Context) -> None:
        """Take in a result, whatever its origin and fate, before the direct search judges it."""

    def enter_new_space(self) -> None:
        """The space has grown. Every point is still there, with its id."""

    def rebuild(self, points: Iterator[Point], context: Context) -> None:
        """Start again from every point, out or not. The ids, the keys and the space may all be new."""

    def fit_job(self, context: Context) -> FitJob | None:
        """Claim the fit that is due, if one is."""
        return None

    def apply_fit(self, result: Any) -> None:
        """Store what a job returned, unless it no longer applies."""
