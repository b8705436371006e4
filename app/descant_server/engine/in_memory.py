"""Run the engine with no database, for tests and benchmarks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from descant.wire.base import Params
from descant.wire.space import parse_space
from descant_server.engine.allowance import Allowance
from descant_server.engine.comparison import Losses
from descant_server.engine.earlier import Earlier
from descant_server.engine.engine import Engine, Proposal, Stop, Wait
from descant_server.engine.fidelity import Fidelity, Level
from descant_server.engine.history import Curve, Fate, Observation, Point
from descant_server.engine.methods import set_up
from descant_server.engine.space.space import Space

Result = float | Losses | Observation


def as_observation(result: Result) -> Observation:
    if isinstance(result, Observation):
        return result
    losses = tuple(map(float, result if isinstance(result, Iterable) else [result]))
    return Observation(Fate.COMPLETE, losses) if all(map(math.isfinite, losses)) else Observation(Fate.FAILED)


class MemoryHistory:
    def __init__(self, fidelity: Fidelity | None = None) -> None:
        self._fidelity = fidelity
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

    def add(self, key: str, params: Params, level: Level = None) -> Point:
        """Put a point out at a fidelity at which it has nothing yet."""
        if key not in self._ids:
            self._ids[key] = len(self.points)
            self.points.append(Point(len(self.points), key, params))
        elif self.points[self._ids[key]].has(level):
            raise KeyError(f"{params} is already known")
        return self.resolve(self.points[self._ids[key]], None, level)

    def resolve(self, point: Point, outcome: Observation | None, level: Level = None) -> Point:
        """Set a point's observation at a fidelity; None puts it out there again."""
        point, price = self.points[point.id], self._fidelity.price if self._fidelity else lambda level: 1.0
        observations = [seen for seen in point.observations if seen.fidelity != level]
        out = [other for other in point.out if other != level]
        if outcome is None:
            out.append(level)
        else:
            observations.append(replace(outcome, fidelity=level))
        observations.sort(key=lambda seen: price(seen.fidelity))
        self._out.pop(point.id, None)
        if out:
            self._out[point.id] = None
        self.points[point.id] = replace(point, observations=tuple(observations), out=tuple(sorted(out, key=price)))
        return self.points[point.id]


class MemoryStudy:
    """An engine with its history. With `reload`, the state is saved and loaded before each call, as in a server.

    It keeps a budget as the service does: `max_cost` is in trainings, or in the unit of the costs that are told.
    `worst` has one entry for each objective, and a result then has as many losses.
    """

    def __init__(
        self,
        space: Mapping[str, Any],
        method: str = "auto",
        options: Mapping[str, Any] | None = None,
        start: Params | None = None,
        seed: int = 0,
        reload: bool = False,
        *,
        fidelity: Fidelity | None = None,
        prunes: bool = False,
        max_cost: float = math.inf,
        max_trials: float = math.inf,
        worst: Sequence[float | None] = (None,),
        earlier: Sequence[Earlier] = (),
        start_radius: float | None = None,
    ) -> None:
        settings = Space(parse_space(space)), method, options or {}, start, seed, fidelity, prunes
        self.setup = set_up(*settings, worst=worst, earlier=earlier, start_radius=start_radius)
        self.engine, self.history, self._reload = Engine(self.setup), MemoryHistory(fidelity), reload
        self.max_cost, self.max_trials = max_cost, max_trials
        self.origins: list[str] = []  # of each trial
        self.proposals: list[Proposal] = []
        self.spent = self._priced = 0.0  # on the trials that were told: their costs, and their plain prices
        self._running: dict[tuple[int, Level], Proposal] = {}

    @property
    def allowance(self) -> Allowance:
        average = self.spent / self._priced if self.spent else 1.0
        left = (self.max_cost - self.spent) / average - sum(trial.price for trial in self._running.values())
        return Allowance(self.max_trials - len(self.origins), left, self.max_cost / average)

    def _next_request(self) -> None:
        if self._reload:
            self.engine = Engine.loads(self.setup, self.engine.dumps())

    def _price(self, level: Level, continues: float | None = None) -> float:
        return self.setup.fidelity.price(level, continues) if self.setup.fidelity else 1.0

    def ask(self) -> Point | Wait | Stop:
        """The last of `proposals` says how far the point is to be trained."""
        self._next_request()
        if job := self.engine.fit_job(self.history):
            self.engine.apply_fit(job.run())
        answer = self.engine.ask(self.history, self.allowance)
        if not isinstance(answer, Proposal):
            return answer
        self.origins.append(answer.origin)
        self.proposals.append(answer)
        point = self.history.add(answer.key, answer.params, answer.fidelity)
        self._running[point.id, answer.fidelity] = answer
        return point

    def tell(self, point: Point, result: Result, level: Level = None) -> None:
        """A value that is not finite is a failure. A plain value can be resumed if the study's trainings can."""
        self._next_request()
        seen, fidelity = as_observation(result), self.setup.fidelity
        if fidelity and fidelity.resumes and not isinstance(result, Observation):
            seen = replace(seen, resumable=True)
        trial = self._running.pop((point.id, level), None)
        price = self._price(level, trial.continues if trial else None)
        self._priced += price
        self.spent += price if seen.cost is None else seen.cost * price / self._price(level)
        self.engine.tell(self.history.resolve(point, seen, level), self.history, level)

    def should_prune(self, point: Point, curve: Curve) -> bool:
        self._next_request()
        return self.engine.should_prune(point, curve, self.history)

    def enqueue(self, params: Params, level: Level = None) -> Point:
        """A user's own point, as out."""
        fitted = self.setup.complete(params)
        self.origins.append("user")
        return self.history.add(self.setup.space.key(fitted), fitted, level)

    def minimise(self, loss: Callable[[Params], Result], budget: int, batch: int = 1) -> str:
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

    def spend(self, train: Callable[[Params, Level], Result], batch: int = 1) -> str:
        """Ask for `batch` trials at a time, at any fidelity, until the search stops. Gives the reason."""
        while True:
            answers = [self.ask() for _ in range(batch)]
            if not self._running:
                if isinstance(answers[0], Stop):
                    return answers[0].reason
                raise RuntimeError(f"{answers[0]}: tell the points that are out first")
            for (number, level), trial in list(self._running.items()):
                self.tell(self.history.points[number], train(trial.params, level), level)
