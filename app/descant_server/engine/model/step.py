"""`auto`'s search step: what it remembers, when it fits, and when it lets the poll have a trial."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from descant.wire.base import Params
from descant_server.engine.history import Fate, Point
from descant_server.engine.model import tuning
from descant_server.engine.model.encoding import Window, encoding_of
from descant_server.engine.model.roster import is_informative, thinned
from descant_server.engine.model.targets import GLOBAL, LOCAL
from descant_server.engine.search_step import Context, FitJob, SearchStep
from descant_server.engine.state import Stream, generator
from descant_server.engine.untried import first_untried

if TYPE_CHECKING:
    from descant_server.engine.model.fitting import Fitted
    from descant_server.engine.model.surrogate import Surrogate
    from descant_server.engine.setup import Setup


class ModelStep(SearchStep):
    def __init__(self, setup: Setup, memory: dict[str, Any]) -> None:
        super().__init__(setup, memory)
        if not memory:
            self._forget(rebuilds=0)

    def _forget(self, rebuilds: int) -> None:
        self.memory.update(
            rebuilds=rebuilds,
            roster=[],  # the ids of the points that the model sees, oldest result first
            results=0,  # how many have ever joined it
            proposals=0,
            next_fit=tuning.FEWEST_RESULTS,  # in results
            fitted_at=0,
            settings={},
            exactness=tuning.EXACTNESS_PROOF,
            first_values=[],
            scale=None,
        )

    @property
    def loss_scale(self) -> float | None:
        scale: float | None = self.memory["scale"]
        return scale

    def hear(self, point: Point, context: Context) -> None:
        roster = self.memory["roster"]
        if point.id in roster:
            roster.remove(point.id)
        if not is_informative(point):
            return
        self._count(point)
        roster.append(point.id)
        if len(roster) > tuning.MOST_POINTS:
            roster[:] = [kept.id for kept in thinned(context.history.load(roster), encoding_of(self.setup.space))]

    def rebuild(self, points: Iterator[Point], context: Context) -> None:
        self._forget(self.memory["rebuilds"] + 1)
        kept: list[Point] = []
        informative = filter(is_informative, points)
        while batch := list(itertools.islice(informative, tuning.THINNING_BATCH)):
            for point in batch:
                self._count(point)
            kept += batch
            if len(kept) > tuning.MOST_POINTS:
                kept = thinned(kept, encoding_of(self.setup.space))
        self.memory["roster"] = [point.id for point in kept]

    def _count(self, point: Point) -> None:
        """The first spread of values is the loss scale, unless the next few show that it came from a diverged run."""
        memory, outcome = self.memory, point.outcome
        memory["results"] += 1
        values = memory["first_values"]
        if outcome and outcome.fate is Fate.COMPLETE and len(values) < tuning.SCALE_SAMPLE:
            values[:] = sorted({*values, outcome.value})
            if len(values) > 1:
                spread = min(values[(len(values) + 2) // 3] - values[0], sys.float_info.max)
                if memory["scale"] is None or spread * tuning.SCALE_OUTLIER < memory["scale"]:
                    memory["scale"] = spread

    def wants_poll(self, context: Context) -> bool:
        if len(context.history) < tuning.OPENING_POINTS:
            return False
        if self.setup.options.stop_on_convergence:
            return context.misses >= tuning.STOPPING_PATIENCE
        return context.misses >= tuning.PATIENCE and len(context.history) % tuning.POLL_PERIOD == 0

    def propose(self, context: Context) -> Params | None:
        space, history = self.setup.space, context.history
        if len(history) >= tuning.OPENING_POINTS and (surrogate := self._surrogate(context, with_pending=True)):
            self.memory["proposals"] += 1
            view = GLOBAL if self.memory["proposals"] % 2 else LOCAL
            if found := first_untried(space, history, enumerate(surrogate.proposals(view, context.new_generator()))):
                return found[1]
        return self._space_filling(len(history), context)

    def _space_filling(self, number: int, context: Context) -> Params:
        """Points that follow the start in Latin hypercubes, each twice as large as the one before."""
        space, size, position = self.setup.space, tuning.OPENING_POINTS - 1, max(number - 1, 0)
        while position >= size and size < tuning.MOST_PENDING:
            position, size = position - size, 2 * size
        random = generator(self.setup.seed, Stream.OPENING, number - position % size)
        strata = np.argsort(random.random((size, len(space.parameters))), axis=0)[position % size]
        shares = (strata + context.new_generator().random(len(strata))) / size
        return space.active(space.from_shares(shares.tolist(), context.centre))

    def rank(self, candidates: Sequence[Params], context: Context) -> Sequence[int]:
        surrogate = self._surrogate(context, with_pending=False)
        return surrogate.rank(candidates) if surrogate else range(len(candidates))

    def fit_job(self, context: Context) -> FitJob | None:
        memory = self.memory
        results = memory["results"]
        if results < memory["next_fit"] or len(context.history) < tuning.OPENING_POINTS:
            return None
        memory["next_fit"] = results + max(1, min(int(results * tuning.REFIT_GROWTH), tuning.LONGEST_FIT_INTERVAL))
        surrogate = self._surrogate(context, with_pending=False)
        return surrogate.fit_job([memory["rebuilds"], results]) if surrogate else None

    def apply_fit(self, result: Fitted) -> None:
        rebuilds, results = result.claim
        if rebuilds == self.memory["rebuilds"] and results > self.memory["fitted_at"]:
            self.memory.update(settings=result.settings, exactness=result.exactness, fitted_at=results)

    def _surrogate(self, context: Context, with_pending: bool) -> Surrogate | None:
        from descant_server.engine.model.surrogate import Surrogate  # SciPy is slow to import

        encoding, history = encoding_of(self.setup.space), context.history
        points = [point for point in history.load(self.memory["roster"]) if is_informative(point)]
        if len(points) < tuning.FEWEST_RESULTS or not encoding.kinds:
            return None
        if with_pending:
            points += history.out(tuning.MOST_PENDING)
        window = Window(encoding, context.centre, self.setup.start)
        return Surrogate(points, window, context.centre, self.memory["settings"], self.memory["exactness"])
