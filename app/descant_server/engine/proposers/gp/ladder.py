"""`auto`'s search step in a study with a fidelity: which point to train, and how far.

A cheap opening finds the good region. After it, each trial goes to whichever promises the most improvement at full
for its price: a new point or a paused one, trained in full or only as far as a rung at which it may be given up.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from descant_server.engine.allowance import Allowance
from descant_server.engine.answers import Wait
from descant_server.engine.fidelity import Fidelity, Level
from descant_server.engine.history import Fate, Point
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import encoding_of
from descant_server.engine.proposers.gp.patterns import are_mere_noise
from descant_server.engine.proposers.gp.proposer import ModelProposer
from descant_server.engine.proposers.gp.readings import Reading, broken_depths, by_fidelity, depth_at
from descant_server.engine.proposers.gp.targets import GLOBAL, LOCAL
from descant_server.engine.proposers.proposer import Context, FitJob, Training
from descant_server.engine.space.untried import draw_untried

if TYPE_CHECKING:
    from descant_server.engine.proposers.gp.surrogate import Surrogate


class Offer(NamedTuple):
    rate: float  # the logarithm of its expected improvement for each unit of cost
    training: Training


class LadderProposer(ModelProposer):
    _verdict: tuple[Context, bool] | None = None

    @property
    def _fidelity(self) -> Fidelity:
        assert self.setup.fidelity is not None
        return self.setup.fidelity

    def wants_poll(self, context: Context) -> bool:
        """A poll never takes the last of the budget."""
        return context.allowance.fits(2, trials=2) and super().wants_poll(context)

    def choose(self, context: Context) -> Training | Wait | None:
        allowance, points, out = context.allowance, self.points(context), context.history.out(tuning.MOST_PENDING)
        rungs, paused = self._rungs(points), [point for point in points if self._can_go_on(point, allowance)]
        if not (paused or allowance.fits(1) or self.state.model.has_costs):
            return None
        if self._is_useless(context):
            return self._in_full(paused, context)
        cheap_out = [point for point in out if not point.has(None)]
        fulls, fulls_out = self._fulls(context), len(out) - len(cheap_out)
        spent, owed = sum(map(self._spent_on, points)), sum(self._fidelity.price(point.out[-1]) for point in cheap_out)
        told, sent = (self._progress(cost, context) if rungs else 1.0 for cost in (spent, spent + owed))

        lacks_answer = not (self.state.leaders or fulls_out or fulls > 1)  # after two failures, the limits decide
        audits, turn = divmod(fulls + fulls_out, tuning.AUDIT_PERIOD)
        is_audit = turn == tuning.FIRST_AUDIT and allowance.fits(2, trials=2)
        unchecked = itertools.takewhile(lambda point: point.outcome is None, reversed(points))
        must_check = not fulls_out and sum(map(self._spent_on, unchecked)) >= tuning.MOST_UNCHECKED

        if told < tuning.SCREENING_SHARE:
            if training := self._screening(rungs[0], context):
                return training
            if cheap_out:
                return Wait(tuple(point.id for point in cheap_out))
        if lacks_answer and sent < 1:
            level = rungs[-1] if sent >= tuning.LAST_RUNG_FROM else rungs[-2:][0]
            if training := self._climb(paused, level, context):
                return training
        if lacks_answer and (training := self._likeliest(paused, context)):
            return training
        if is_audit and (training := self._audit(LOCAL if audits % 2 else GLOBAL, context)):
            return training
        if must_check and (training := self._best_buy(paused, [None], context, with_new=not paused)):
            return training
        levels = rungs if self._fidelity.resumes and fulls < tuning.FIRST_RUNG_UNTIL else rungs[-2:]
        return self._best_buy(paused, [*levels, None], context) or super().choose(context)

    def fit_job(self, context: Context) -> FitJob | None:
        if (job := super().fit_job(context)) and self._is_useless(context):  # only full results count as growth
            growth, model = int(tuning.REFIT_GROWTH * len(self._readings(context))), self.state.model
            model.next_fit = min(model.next_fit, model.results + max(growth, 1))
        return job

    def _in_full(self, paused: list[Point], context: Context) -> Training | Wait | None:
        """A study with no use for its fidelity begins again as one without, from the points that it began with."""
        if firsts := [point for point in paused if point.id < tuning.OPENING_POINTS]:
            self.enter_new_space()  # forgets what was fitted to the noise
            return Training(min(firsts, key=lambda point: point.id).params)
        return super().choose(context) if context.allowance.fits(1) else self._best_buy(paused, [None], context)

    def _is_useless(self, context: Context) -> bool:
        if self._verdict is None or self._verdict[0] is not context:
            known = [reading for point in self.points(context) for reading in by_fidelity(point, self._fidelity)]
            self._verdict = context, are_mere_noise(known, encoding_of(self.setup.space))
        return self._verdict[1]

    def _readings(self, context: Context) -> list[Reading]:
        """The first rung only finds the region. Later, its many results would drown the few that matter."""
        known = super()._readings(context)
        if self._is_useless(context):
            return [reading for reading in known if not reading.depth]
        if self._fulls(context) < tuning.FIRST_RUNG_UNTIL:
            return known
        deepest = depth_at(self._fidelity.price(self._fidelity.level_at(tuning.RUNGS[1])))
        return [reading for reading in known if reading.depth <= deepest]

    def _surrogate(self, context: Context, aim: float = 0.0, with_pending: bool = True) -> Surrogate | None:
        """While much is unexplored, polishing the best point by a hair is not worth a training."""
        surrogate = super()._surrogate(context, aim, with_pending)
        if surrogate and self._fulls(context) > 1 and not self._is_useless(context):
            surrogate.ambition = tuning.AMBITION * max(1 - self.state.model.results / tuning.AMBITION_UNTIL, 0.0)
        return surrogate

    def _fulls(self, context: Context) -> int:
        return sum(point.outcome is not None for point in self.points(context))

    def _progress(self, spent: float, context: Context) -> float:
        """The share of the opening that is over. It gets at most half of the trials."""
        points, allowance = len(context.history), context.allowance
        if self.setup.space.is_covered_by(points):
            return 1.0
        opening = min(tuning.OPENING_COST, tuning.OPENING_SHARE * allowance.whole_cost)
        return max(spent / opening if opening > 0 else 1.0, 2 * points / max(points + allowance.trials, 1))

    def _audit(self, view: str, context: Context) -> Training | None:
        """A full training where the best would be if cheap results misled. Without it, nothing might ever show that."""
        if (surrogate := self._surrogate(context)) is None:
            return None
        surrogate.is_sceptical = True
        params = self._untried(surrogate, view, context)
        return (
            Training(params) if params and context.allowance.fits(self.price(Training(params), None, context)) else None
        )

    def _screening(self, level: Level, context: Context) -> Training | None:
        """A new point that is good at this level, if the opening has room for it."""
        space, history, allowance = self.setup.space, context.history, context.allowance
        if allowance.cost < (1 - tuning.OPENING_SHARE) * allowance.whole_cost:
            return None
        depth = depth_at(self._fidelity.price(level))
        params = self.propose(context, depth) if len(history) else space.active(self.setup.start)
        if history.find([space.key(params)]):
            params = draw_untried(space, history, self.setup.start, self.new_generator()) or params
        training = Training(params, level)
        return training if self._leaves_room(training, context) and not history.find([space.key(params)]) else None

    def _climb(self, paused: list[Point], level: Level, context: Context) -> Training | None:
        """The search goes on at a higher rung, from the best point below it. The best place may move on the way up."""
        price, view = self._fidelity.price, self._view
        below = [point for point in paused if price(point.observations[-1].fidelity) < price(level)]
        if below and not any(point.has(level) for point in self.points(context)):
            candidates = [training.params] if (training := self._likeliest(below, context)) else []
        elif (surrogate := self._surrogate(context, depth_at(price(level)))) and surrogate.has_hints(view):
            new = self._untried(surrogate, view, context)
            self.state.model.proposals += 1
            candidates = [point.params for point in below] + ([new] if new else [])
            candidates = [candidates[at] for at in surrogate.rank(candidates, view, known_too=True)[:1]]
        else:
            return self._screening(level, context)
        trainings = (Training(params, level) for params in candidates)
        return next((training for training in trainings if self._leaves_room(training, context)), None)

    def _leaves_room(self, training: Training, context: Context) -> bool:
        """For a whole training after it, since a checkpoint can be lost."""
        look, whole = (self.price(each, None, context) for each in (training, Training(training.params)))
        return context.allowance.fits(look + max(whole, 1.0), trials=2)

    def _can_go_on(self, point: Point, allowance: Allowance) -> bool:
        """Whether its training went well as far as it went, and the rest of it can be paid for."""
        is_paused = not point.out and point.outcome is None and point.observations[-1].fate is Fate.COMPLETE
        return is_paused and allowance.fits(self._fidelity.price(None, point.resumable(self._fidelity, None)))

    def _spent_on(self, point: Point) -> float:
        prices = [self._fidelity.price(seen.fidelity) for seen in point.observations]
        return prices[-1] if self._fidelity.resumes else sum(prices)

    def _rungs(self, points: Sequence[Point]) -> list[Level]:
        """The cheap levels that are worth a trial."""
        fidelity = self._fidelity
        dearest = tuning.DEAREST_RESUMED_RUNG if fidelity.resumes else tuning.DEAREST_RUNG
        levels = (level for level in map(fidelity.level_at, reversed(tuning.RUNGS)) if fidelity.price(level) <= dearest)
        at_depth = {depth_at(fidelity.price(level)): level for level in levels}
        broken = broken_depths([reading for point in points for reading in by_fidelity(point, fidelity)])
        return [at_depth[depth] for depth in sorted(at_depth.keys() - broken, reverse=True)]

    def _likeliest(self, paused: list[Point], context: Context) -> Training | None:
        """The first to go further takes no chances: it is the best, and not one that has only the cheapest result."""
        prices = [self._fidelity.price(point.observations[-1].fidelity) for point in paused]
        paused = [point for point, price in zip(paused, prices, strict=True) if price > min(prices)] or paused
        surrogate = self._surrogate(context, with_pending=False) if paused else None
        scores = surrogate.expected_scores() if surrogate else {}
        best = min(paused, key=lambda point: scores.get(point.id) or point.observations[-1].score or (), default=None)
        return Training(best.params) if best else None

    def _best_buy(
        self, paused: list[Point], levels: Sequence[Level], context: Context, with_new: bool = True
    ) -> Training | None:
        """Of the trainings that fit the allowance, that with the most expected improvement for its price."""
        surrogate, model, view = self._surrogate(context), self.state.model, self._view
        if surrogate is None or not surrogate.has_hints(view):
            return None
        order = surrogate.rank([point.params for point in paused], view, known_too=True)
        offer = self._best_offer([paused[at] for at in order[: tuning.CONTENDERS]], levels, surrogate, context)
        if offer and offer.rate > model.rates.get(view, math.inf):  # spares the search for a new point
            return offer.training
        if with_new and (params := self._untried(surrogate, view, context)):
            new = self._best_offer([Point(-1, "", params)], levels, surrogate, context)
            if new:
                model.rates = model.rates | {view: round(new.rate, 3)}
                if not offer or new.rate > offer.rate:
                    offer, model.proposals = new, model.proposals + 1
        return offer.training if offer else None

    def _best_offer(
        self, points: Sequence[Point], levels: Sequence[Level], surrogate: Surrogate, context: Context
    ) -> Offer | None:
        if not points:
            return None
        fidelity, allowance, costs = self._fidelity, context.allowance, self._costs(context)
        depths = [depth_at(fidelity.price(level)) for level in levels]
        outlook = surrogate.outlook(self._view, [point.params for point in points], depths)
        offers = []
        for at, point in enumerate(points):
            reached = fidelity.price(point.observations[-1].fidelity) if point.observations else 0.0
            factor = costs.factor(point.params) if costs else 1.0
            bonus = -self._thrift(allowance) * math.log(factor)
            own = {}
            for number, level in enumerate(levels):
                price = fidelity.price(level, point.resumable(fidelity, level))
                price *= costs.factor(point.params, depths[number]) / factor if costs else 1.0
                rest = 0.0 if level is None else fidelity.price(None, level if fidelity.resumes else None)
                # A checkpoint can be lost, so until there is a best, a whole training is kept back.
                kept = rest if self.state.leaders or level is None else 1.0
                if fidelity.price(level) > reached and allowance.fits(factor * (price + kept), 1 + (level is not None)):
                    own[number] = outlook.best(at, number, price + tuning.TRIAL_PRICE, rest)
            if own:
                best = stop = max(own, key=own.__getitem__)
                # The model knows nothing of cliffs, so a look is worth more than it thinks.
                if fidelity.resumes or (not reached and levels[best] is None):
                    stop = next(number for number in own if number == best or outlook.is_telling(at, number))
                offers.append(Offer(own[best] + bonus, Training(point.params, levels[stop])))
        return max(offers, key=lambda offer: offer.rate, default=None)
