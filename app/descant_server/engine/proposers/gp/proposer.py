"""`auto`'s search step: what it remembers, when it fits, and when it lets the poll have a trial."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from descant.wire.base import Params
from descant_server.engine.history import Point
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Window, encoding_of
from descant_server.engine.proposers.gp.targets import GLOBAL, LOCAL
from descant_server.engine.proposers.gp.thinning import is_informative, thinned
from descant_server.engine.proposers.proposer import Context, FitJob, Proposer
from descant_server.engine.randomness import Stream, generator
from descant_server.engine.space.untried import first_untried
from descant_server.engine.state import ModelState

if TYPE_CHECKING:
    from descant_server.engine.proposers.gp.fitting import Fitted
    from descant_server.engine.proposers.gp.surrogate import Surrogate


class ModelProposer(Proposer):
    @property
    def loss_scale(self) -> float | None:
        return self.state.model.scale

    def observe(self, point: Point, context: Context) -> None:
        model = self.state.model
        if point.id in model.points:
            model.points.remove(point.id)
        if not is_informative(point):
            return
        self._count(point)
        model.points.append(point.id)
        if len(model.points) > tuning.MOST_POINTS:
            kept = thinned(context.history.load(model.points), encoding_of(self.setup.space))
            model.points = [point.id for point in kept]

    def enter_new_space(self) -> None:
        model = self.state.model
        model.settings, model.exactness = {}, None
        model.next_fit, model.fitted_at, model.resets = 0, 0, model.resets + 1

    def rebuild(self, points: Iterator[Point], context: Context) -> None:
        self.state.model = ModelState(resets=self.state.model.resets + 1)
        kept: list[Point] = []
        informative = filter(is_informative, points)
        while batch := list(itertools.islice(informative, tuning.THINNING_BATCH)):
            for point in batch:
                self._count(point)
            kept += batch
            if len(kept) > tuning.MOST_POINTS:
                kept = thinned(kept, encoding_of(self.setup.space))
        self.state.model.points = [point.id for point in kept]

    def _count(self, point: Point) -> None:
        """The first spread of losses is the loss scale, unless the next few show that it came from a diverged run."""
        model = self.state.model
        model.results += 1
        if len(model.first_losses) < tuning.SCALE_SAMPLE and (score := point.score):
            losses = model.first_losses = sorted({*model.first_losses, score.loss})
            if len(losses) > 1:
                spread = min(losses[(len(losses) + 2) // 3] - losses[0], sys.float_info.max)
                if model.scale is None or spread * tuning.SCALE_OUTLIER < model.scale:
                    model.scale = spread

    def wants_poll(self, context: Context) -> bool:
        if len(context.history) < tuning.OPENING_POINTS:
            return False
        if self.setup.options.stop_on_convergence:
            return self.state.poll.misses >= tuning.STOPPING_PATIENCE
        return self.state.poll.misses >= tuning.PATIENCE and len(context.history) % tuning.POLL_PERIOD == 0

    def propose(self, context: Context) -> Params | None:
        space, history = self.setup.space, context.history
        if len(history) >= tuning.OPENING_POINTS and (surrogate := self._surrogate(context, with_pending=True)):
            self.state.model.proposals += 1
            view = GLOBAL if self.state.model.proposals % 2 else LOCAL
            if found := first_untried(space, history, enumerate(surrogate.proposals(view, self.new_generator()))):
                return found[1]
        return self._space_filling(len(history), context)

    def _space_filling(self, number: int, context: Context) -> Params:
        """Points that follow the start in Latin hypercubes, each twice as large as the one before."""
        space, size, position = self.setup.space, tuning.OPENING_POINTS - 1, max(number - 1, 0)
        while position >= size and size < tuning.MOST_PENDING:
            position, size = position - size, 2 * size
        random = generator(self.setup.seed, Stream.OPENING, number - position % size)
        strata = np.argsort(random.random((size, len(space.parameters))), axis=0)[position % size]
        shares = (strata + self.new_generator().random(len(strata))) / size
        return space.active(space.from_shares(shares.tolist(), context.centre))

    def rank(self, candidates: Sequence[Params], context: Context) -> Sequence[int]:
        surrogate = self._surrogate(context, with_pending=False)
        return surrogate.rank(candidates) if surrogate else range(len(candidates))

    def fit_job(self, context: Context) -> FitJob | None:
        model = self.state.model
        if model.results < max(model.next_fit, tuning.FEWEST_RESULTS) or len(context.history) < tuning.OPENING_POINTS:
            return None
        interval = max(1, min(int(model.results * tuning.REFIT_GROWTH), tuning.LONGEST_FIT_INTERVAL))
        model.next_fit = model.results + interval
        surrogate = self._surrogate(context, with_pending=False)
        return surrogate.fit_job((model.resets, model.results)) if surrogate else None

    def apply_fit(self, result: Fitted) -> None:
        model, (resets, results) = self.state.model, result.claim
        if resets == model.resets and results > model.fitted_at:
            model.settings, model.exactness, model.fitted_at = result.settings, result.exactness, results

    def _surrogate(self, context: Context, with_pending: bool) -> Surrogate | None:
        from descant_server.engine.proposers.gp.surrogate import Surrogate  # SciPy is slow to import

        model, encoding, history = self.state.model, encoding_of(self.setup.space), context.history
        points = [point for point in history.load(model.points) if is_informative(point)]
        if len(points) < tuning.FEWEST_RESULTS or not encoding.kinds:
            return None
        if with_pending:
            points += history.out(tuning.MOST_PENDING)
        window = Window(encoding, context.centre, self.setup.start)
        exactness = tuning.EXACTNESS_PROOF if model.exactness is None else model.exactness
        return Surrogate(points, window, context.centre, model.settings, exactness)
