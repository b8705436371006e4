"""Run the engine with no database, for tests and benchmarks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from descant.wire.base import Params
from descant.wire.space import parse_space
from descant_server.engine.engine import Engine, Proposal, Stop, Wait
from descant_server.engine.history import Fate, Observation, Point
from descant_server.engine.methods import set_up
from descant_server.engine.space.space import Space


def as_observation(result: float | Observation) -> Observation:
    if isinstance(result, Observation):
        return result
    return Observation(Fate.COMPLETE, (float(result),)) if math.isfinite(result) else Observation(Fate.FAILED)


class MemoryHistory:
    def __init__(self) -> None:
        self.points: list[Point] = []
        self._ids: dict[str, int] = {}
        self._out: dict[int, None] = {}

    def __len__(self) -> int:
        return len(self.points)

    def find(self, keys: Iterable[str]) -> dict[str, Point]:
        return {key: self.points[self._ids[key]] for key in keys if key in self._ids}

    def load(self, ids: Iterable[int]) -> list[Point]:
        return [self.points[point_id] for point_id in ids]

    def out(self, limit: int) -> list[Point]:
        return self.load(sorted(itertools.islice(reversed(self._out), limit)))

    def scan(self) -> Iterator[Point]:
        return iter(self.points)

    def add(self, key: str, params: Params) -> Point:
        """A new point, as out."""
        if key in self._ids:
            raise KeyError(f"{params} is already known")
        point = Point(len(self.points), key, params)
        self.points.append(point)
        self._ids[key], self._out[point.id] = point.id, None
        return point

    def resolve(self, point: Point, outcome: Observation | None) -> Point:
        """Set a point's outcome; None puts it out again."""
        self._out.pop(point.id, None)
        if outcome is None:
            self._out[point.id] = None
        self.points[point.id] = replace(point, observations=(outcome,) if outcome else ())
        return self.points[point.id]


class MemoryStudy:
    """An engine with its history. With `reload`, the state is saved and loaded before each call, as in a server."""

    def __init__(
        self,
        space: Mapping[str, Any],
        method: str = "auto",
        options: Mapping[str, Any] | None = None,
        start: Params | None = None,
        seed: int = 0,
        reload: bool = False,
    ) -> None:
        self.setup = set_up(Space(parse_space(space)), method, options or {}, start, seed)
        self.engine, self.history, self._reload = Engine(self.setup), MemoryHistory(), reload
        self.origins: list[str] = []  # of each point

    def _next_request(self) -> None:
        if self._reload:
            self.engine = Engine.loads(self.setup, self.engine.dumps())

    def ask(self) -> Point | Wait | Stop:
        self._next_request()
        if job := self.engine.fit_job(self.history):
            self.engine.apply_fit(job.run())
        answer = self.engine.ask(self.history)
        if not isinstance(answer, Proposal):
            return answer
        self.origins.append(answer.origin)
        return self.history.add(answer.key, answer.params)

    def tell(self, point: Point, result: float | Observation) -> None:
        """A value that is not finite is a failure."""
        self._next_request()
        self.engine.tell(self.history.resolve(point, as_observation(result)), self.history)

    def enqueue(self, params: Params) -> Point:
        """A user's own point, as out."""
        fitted = self.setup.complete(params)
        self.origins.append("user")
        return self.history.add(self.setup.space.key(fitted), fitted)

    def minimise(self, loss: Callable[[Params], float | Observation], budget: int, batch: int = 1) -> str:
        """Ask for `batch` points at a time until there are `budget`, or the search stops. Gives the reason."""
        while not (reason := self.engine.stop_reason(self.history)):
            if len(self.history) >= budget:
                return "budget"
            answers = [self.ask() for _ in range(min(batch, budget - len(self.history)))]
            if isinstance(answers[0], Wait):
                raise RuntimeError(f"points {answers[0].point_ids} are still out; tell them first")
            for answer in answers:
                if isinstance(answer, Point):
                    self.tell(answer, loss(answer.params))
        return reason
