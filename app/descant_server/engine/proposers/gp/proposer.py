"""`auto`'s search step: what it remembers, when it fits, and when it lets the poll have a trial."""

from __future__ import annotations

import itertools
import math
import statistics
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from descant.wire.base import Params
from descant_server.engine.allowance import Allowance
from descant_server.engine.history import Curve, Point
from descant_server.engine.proposers.gp import beliefs, readings, tuning
from descant_server.engine.proposers.gp.costs import Costs, full_cost
from descant_server.engine.proposers.gp.encoding import Array, Inputs, Window, encoding_of
from descant_server.engine.proposers.gp.opening import opening_shares
from descant_server.engine.proposers.gp.readings import Reading
from descant_server.engine.proposers.gp.targets import GLOBAL, LOCAL
from descant_server.engine.proposers.gp.thinning import is_informative, thinned
from descant_server.engine.proposers.gp.vicinity import Vicinity
from descant_server.engine.proposers.proposer import Context, FitJob, Proposer, Training
from descant_server.engine.space.untried import first_untried
from descant_server.engine.state import ModelState

if TYPE_CHECKING:
    from descant_server.engine.proposers.gp.fitting import Fitted
    from descant_server.engine.proposers.gp.surrogate import Surrogate
    from descant_server.engine.proposers.gp.teachers import Teachers


class ModelProposer(Proposer):
    _loaded: tuple[Context, list[Point]] | None = None
    _loaded_out: tuple[Context, list[Point]] | None = None

    @property
    def loss_scale(self) -> float | None:
        return self.state.model.scale

    @property
    def _is_graded(self) -> bool:
        return self.setup.prunes or self.setup.fidelity is not None

    @property
    def _room(self) -> float:
        """The share of the usual number of points that the model keeps."""
        return tuning.GRADED_ROOM if self._is_graded else 1.0

    def observe(self, point: Point, context: Context) -> None:
        model = self.state.model
        if point.id in model.points:
            model.points.remove(point.id)
        if not is_informative(point):
            return
        self._count(point)
        if point.outcome:
            model.rates = {}
        model.points.append(point.id)
        if len(model.points) > self._room * tuning.MOST_POINTS:
            kept = self._thinned(context.history.load(model.points))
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
            if len(kept) > self._room * tuning.MOST_POINTS:
                kept = self._thinned(kept)
        self.state.model.points = [point.id for point in kept]

    def _thinned(self, points: Sequence[Point]) -> list[Point]:
        return thinned(points, encoding_of(self.setup.space), self._room)

    def _count(self, point: Point) -> None:
        """The first spread of losses is the loss scale, unless the next few show that it came from a diverged run."""
        model = self.state.model
        model.results += 1
        costs = (full_cost(seen, self.setup.fidelity) for seen in point.observations)
        model.has_costs |= any(cost and not math.isclose(cost, 1.0) for cost in costs)
        if self.setup.prunes and point.score and point.outcome and point.outcome.curve:
            self._place_checks(point.outcome.curve)
        if len(model.first_losses) < tuning.SCALE_SAMPLE and (score := point.score):
            losses = model.first_losses = sorted({*model.first_losses, score.loss})
            if len(losses) > 1:
                spread = min(losses[(len(losses) + 2) // 3] - losses[0], sys.float_info.max)
                if model.scale is None or spread * tuning.SCALE_OUTLIER < model.scale:
                    model.scale = spread

    def _place_checks(self, curve: Curve) -> None:
        """The pruner's checks follow a typical one of the first few complete curves."""
        model, last = self.state.model, curve[-1][0]
        if len(model.last_steps) < tuning.TYPICAL_CURVES:
            model.last_steps.append(last)
            if last == statistics.median_low(model.last_steps):
                model.checks = readings.checks_on(curve)

    def wants_poll(self, context: Context) -> bool:
        if len(context.history) < tuning.OPENING_POINTS:
            return False
        if self.setup.options.stop_on_convergence:
            return self.state.poll.misses >= tuning.STOPPING_PATIENCE
        period = tuning.GRADED_POLL_PERIOD if self._is_graded else tuning.POLL_PERIOD
        return self.state.poll.misses >= tuning.PATIENCE and len(context.history) % period == 0

    def propose(self, context: Context, aim: float = 0.0) -> Params:
        """`aim` is the depth at which the point should be good."""
        if not self._is_opening(context) and (surrogate := self._surrogate(context, aim)):
            found = self._untried(surrogate, self._view_within(surrogate.vicinity), context)
            self.state.model.proposals += 1
            if found:
                return found
        return self._opening_point(context, aim)

    def _is_opening(self, context: Context) -> bool:
        return len(context.history) < tuning.OPENING_POINTS

    def _opening_point(self, context: Context, aim: float = 0.0) -> Params:
        """For as long as the results alone are too few to go by."""
        for candidates in self._advice(context, aim):
            if found := first_untried(self.setup.space, context.history, enumerate(candidates)):
                return found[1]
        return self._space_filling(context)

    def _advice(self, context: Context, aim: float) -> Iterator[Iterable[Params]]:
        """With earlier studies or a start's radius to go by, the model need not wait for a spread of results."""
        space, start, vicinity = self.setup.space, self.setup.start, self._vicinity(context)
        taught = {at: teachers for at in range(self.setup.objectives) if (teachers := self._teachers(at))}
        if not (taught or vicinity):
            return
        yield [space.active(start | teachers.favourite) for teachers in taught.values()]
        out = self._out(context, aim)
        if not vicinity and len(out) >= beliefs.UNHEDGED and len(context.history) % 2:
            return
        if taught and (len(self.setup.earlier) == 1 or sum(self.trust(context)) < beliefs.DOUBTFUL):
            yield [space.active(start)]
        surrogate = self._surrogate_for(0, context, out)
        surrogate.aim, view = aim, self._view_within(vicinity)
        if surrogate.has_hints(view):
            self.state.model.proposals += 1
            yield surrogate.proposals(view, self.new_generator())
        if vicinity:
            yield vicinity.corners(context.centre, self.new_generator())

    def _vicinity(self, context: Context) -> Vicinity | None:
        if self.setup.start_radius is None:
            return None
        return Vicinity.after(self._experience, self.setup, self._window(context), context.centre)

    @property
    def _experience(self) -> int:
        """The number of results, by which what was believed beforehand fades."""
        return self.state.model.results // (beliefs.GRADED_PATIENCE if self.setup.fidelity else 1)

    def _view_within(self, vicinity: Vicinity | None) -> str:
        """A small box is local enough."""
        return GLOBAL if vicinity and vicinity.is_young else self._view

    def _teachers(self, objective: int) -> Teachers | None:
        if not self.setup.earlier or self._experience >= beliefs.FADED_BY:
            return None
        from descant_server.engine.proposers.gp.teachers import teachers_of  # SciPy is slow to import

        return teachers_of(self.setup.earlier, self.setup.space, objective)

    @property
    def _view(self) -> str:
        return LOCAL if self.state.model.proposals % 2 else GLOBAL

    def _untried(self, surrogate: Surrogate, view: str, context: Context) -> Params | None:
        candidates = enumerate(surrogate.proposals(view, self.new_generator()))
        found = first_untried(self.setup.space, context.history, candidates)
        return found[1] if found else None

    def price(self, training: Training, continues: float | None, context: Context) -> float:
        price, costs = super().price(training, continues, context), self._costs(context)
        depth = readings.depth_at(super().price(training, None, context))
        return price * costs.factor(training.params, depth) if costs else price

    def _space_filling(self, context: Context) -> Params:
        space = self.setup.space
        shares = opening_shares(space, self.setup.seed, len(context.history), self.new_generator(), self._is_graded)
        return space.active(space.from_shares(shares, context.centre))

    def rank(self, candidates: Sequence[Params], context: Context) -> Sequence[int]:
        surrogate = self._surrogate(context, with_pending=False)
        return surrogate.rank(candidates) if surrogate else range(len(candidates))

    def fit_job(self, context: Context) -> FitJob | None:
        model = self.state.model
        if model.results < max(model.next_fit, tuning.FEWEST_RESULTS) or len(context.history) < tuning.OPENING_POINTS:
            return None
        if self._experience < beliefs.FIRST_FIT_NEAR_START and self._vicinity(context):
            return None
        interval = max(1, min(int(model.results * tuning.REFIT_GROWTH), tuning.LONGEST_FIT_INTERVAL))
        model.next_fit = model.results + interval
        surrogate = self._surrogate(context, with_pending=False)
        return surrogate.fit_job((model.resets, model.results)) if surrogate else None

    def apply_fit(self, result: Fitted) -> None:
        model, (resets, results) = self.state.model, result.claim
        if resets == model.resets and results > model.fitted_at:
            model.settings, model.exactness, model.fitted_at = result.settings, result.exactness, results

    def points(self, context: Context) -> list[Point]:
        """Those that the model sees. They are loaded once for each context."""
        if self._loaded is None or self._loaded[0] is not context:
            self._loaded = context, list(filter(is_informative, context.history.load(self.state.model.points)))
        return self._loaded[1]

    def trust(self, context: Context) -> list[float]:
        """In each earlier study, from 0 to 1: the mean over the objectives that it knows."""
        found: list[list[float]] = [[] for _ in self.setup.earlier]
        for objective in range(self.setup.objectives):
            if teachers := self._teachers(objective):
                trust = self._surrogate_for(objective, context).trust(as_credit=True)
                for position, weight in zip(teachers.positions, trust.tolist(), strict=True):
                    found[position].append(weight)
        return [statistics.fmean(weights or [0.0]) for weights in found]

    def _surrogate_for(self, objective: int, context: Context, out: Sequence[Reading] = ()) -> Surrogate:
        """However few the results. A proposer for several objectives gives each one's own."""
        start = Reading(Point(-1, self.setup.start_key, self.setup.space.active(self.setup.start)), None)
        return self._surrogate_on([*self._readings(context), *out] or [start], context, objective)

    def surrogate_of(
        self,
        known: Sequence[Reading],
        context: Context,
        out: Sequence[Reading] = (),
        objective: int = 0,
        model: ModelState | None = None,
    ) -> Surrogate | None:
        """Of one objective, whose loss the readings hold and whose settings `model` does."""
        if len(known) < tuning.FEWEST_RESULTS or not encoding_of(self.setup.space).kinds:
            return None
        return self._surrogate_on([*known, *out], context, objective, model)

    def _surrogate_on(
        self, rows: Sequence[Reading], context: Context, objective: int = 0, model: ModelState | None = None
    ) -> Surrogate:
        teachers, vicinity = self._teachers(objective), self._vicinity(context)
        return self._surrogate_class(objective)(
            rows,
            self._window(context),
            context.centre,
            model or self.state.model,
            self._is_graded,
            teachers,
            vicinity,
            self._experience,
        )

    def _surrogate_class(self, objective: int) -> type[Surrogate]:
        from descant_server.engine.proposers.gp.surrogate import Surrogate  # SciPy is slow to import

        return Surrogate

    def _out(self, context: Context, aim: float) -> list[Reading]:
        return [Reading(point, None, aim) for point in self._pending(context)]

    def _pending(self, context: Context) -> list[Point]:
        """The newest points that are out. They are loaded once for each context."""
        if self._loaded_out is None or self._loaded_out[0] is not context:
            self._loaded_out = context, context.history.out(tuning.MOST_PENDING)
        return self._loaded_out[1]

    def _window(self, context: Context) -> Window:
        return Window(encoding_of(self.setup.space), context.centre, self.setup.start)

    def _readings(self, context: Context) -> list[Reading]:
        points, fidelity, checks = self.points(context), self.setup.fidelity, self.state.model.checks
        if not (checks or fidelity):
            return [Reading(point, point.outcome) for point in points]
        if not fidelity:
            return readings.bounded(map(readings.Curves(points, checks).of, points))
        known = readings.bounded(readings.by_fidelity(point, fidelity) for point in points)
        broken = readings.broken_depths(known)
        return [reading for reading in known if reading.depth not in broken]

    def _surrogate(self, context: Context, aim: float = 0.0, with_pending: bool = True) -> Surrogate | None:
        """A point that is out is expected to get as far as `aim`, so that the next proposal goes elsewhere."""
        out = self._out(context, aim) if with_pending else []
        if (surrogate := self.surrogate_of(self._readings(context), context, out)) is None:
            return None
        surrogate.aim, allowance = aim, context.allowance
        if math.isfinite(allowance.cost) and (costs := self._costs(context)):
            most = math.log(max(allowance.cost, sys.float_info.min))

            def handicap(inputs: Inputs) -> Array:
                factors = costs.log_factors(inputs)
                return np.asarray(self._thrift(allowance) * factors + tuning.UNAFFORDABLE * (factors > most))

            surrogate.handicap = handicap
        return surrogate

    @staticmethod
    def _thrift(allowance: Allowance) -> float:
        """The power of its cost that a candidate's merit is divided by. It fades as the budget is spent."""
        is_limited = 0 < allowance.cost <= allowance.whole_cost < math.inf
        return tuning.THRIFT * allowance.cost / allowance.whole_cost if is_limited else 0.0

    def _costs(self, context: Context) -> Costs | None:
        """None unless trainings have cost more or less than one another, for their prices."""
        fidelity = self.setup.fidelity
        if not self.state.model.has_costs:
            return None
        known = (reading for point in self.points(context) for reading in readings.by_fidelity(point, fidelity))
        costed = [(reading, cost) for reading in known if (cost := full_cost(reading.outcome, fidelity))]
        costs = [cost for _, cost in costed]
        if len(costs) < tuning.FEWEST_RESULTS or math.isclose(min(costs), max(costs), rel_tol=1e-6):
            return None
        return Costs([reading for reading, _ in costed], costs, self._window(context))
