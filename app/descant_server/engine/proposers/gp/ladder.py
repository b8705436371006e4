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
from descant_server.engine.proposers.gp.proposer import ModelProposer
from descant_server.engine.proposers.gp.readings import broken_depths, by_fidelity, depth_at
from descant_server.engine.proposers.gp.targets import GLOBAL
from descant_server.engine.proposers.proposer import Context, Training
from descant_server.engine.space.untried import draw_untried

if TYPE_CHECKING:
    from descant_server.engine.proposers.gp.surrogate import Surrogate


class Offer(NamedTuple):
    rate: float  # the logarithm of its expected improvement for each unit of cost
    training: Training


class LadderProposer(ModelProposer):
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
        cheap_out = [point for point in out if not point.has(None)]
        fulls, fulls_out = sum(point.outcome is not None for point in points), len(out) - len(cheap_out)
        spent, opening = sum(map(self._spent_on, points)), self._opening(context) if rungs else 0.0

        is_screening = spent < tuning.SCREENING_SHARE * opening
        lacks_answer = not (self.state.leaders or fulls_out or fulls > 1)  # after two failures, the limits decide
        is_early = spent + sum(self._fidelity.price(point.out[-1]) for point in cheap_out) < opening
        is_audit = (fulls + fulls_out) % tuning.AUDIT_PERIOD == tuning.FIRST_AUDIT and allowance.fits(2, trials=2)
        unchecked = itertools.takewhile(lambda point: point.outcome is None, reversed(points))
        must_check = not fulls_out and sum(map(self._spent_on, unchecked)) >= tuning.MOST_UNCHECKED

        if is_screening and (training := self._screening(rungs[0], context)):
            return training
        if is_screening and cheap_out:
            return Wait(tuple(point.id for point in cheap_out))
        if lacks_answer and is_early and (training := self._best_buy(paused, rungs, context)):
            return training
        if lacks_answer and (training := self._likeliest(paused, context)):
            return training
        if is_audit and (training := self._audit(context)):
            return training
        return self._best_buy(paused, [None] if must_check else [*rungs, None], context) or super().choose(context)

    def _opening(self, context: Context) -> float:
        """What may be spent before the first full training. It gets at most half of the trials."""
        points, allowance = len(context.history), context.allowance
        is_over = allowance.trials <= points or self.setup.space.is_covered_by(points)
        return 0.0 if is_over else min(tuning.OPENING_COST, tuning.OPENING_SHARE * allowance.whole_cost)

    def _audit(self, context: Context) -> Training | None:
        """A full training where the best would be if cheap results misled. Without it, nothing might ever show that."""
        if (surrogate := self._surrogate(context)) is None:
            return None
        surrogate.is_sceptical = True
        params = self._untried(surrogate, GLOBAL, context)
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
        look, whole = (self.price(Training(params, far), None, context) for far in (level, None))
        fits = allowance.fits(look + max(whole, 1.0), trials=2) and not history.find([space.key(params)])
        return Training(params, level) if fits else None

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
        """The first full training is the study's first answer, so it goes to the best point and takes no chances."""
        surrogate = self._surrogate(context, with_pending=False) if paused else None
        scores = surrogate.expected_scores() if surrogate else {}
        best = min(paused, key=lambda point: scores.get(point.id) or point.observations[-1].score or (), default=None)
        return Training(best.params) if best else None

    def _best_buy(self, paused: list[Point], levels: Sequence[Level], context: Context) -> Training | None:
        """Of the trainings that fit the allowance, that with the most expected improvement for its price."""
        surrogate, model, view = self._surrogate(context), self.state.model, self._view
        if surrogate is None or not surrogate.has_hints(view):
            return None
        order = surrogate.rank([point.params for point in paused], view, known_too=True)
        offer = self._best_offer([paused[at] for at in order[: tuning.CONTENDERS]], levels, surrogate, context)
        if offer and offer.rate > model.rates.get(view, math.inf):  # spares the search for a new point
            return offer.training
        if params := self._untried(surrogate, view, context):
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
            own = []
            for number, level in enumerate(levels):
                price = fidelity.price(level, point.resumable(fidelity, level))
                price *= costs.factor(point.params, depths[number]) / factor if costs else 1.0
                rest = 0.0 if level is None else fidelity.price(None, level if fidelity.resumes else None)
                # A checkpoint can be lost, so until there is a best, a whole training is kept back.
                kept = rest if self.state.leaders or level is None else 1.0
                if fidelity.price(level) > reached and allowance.fits(factor * (price + kept), 1 + (level is not None)):
                    rate = outlook.best(at, number, price + tuning.TRIAL_PRICE, rest)
                    own.append(Offer(rate + bonus, Training(point.params, level)))
            if own:
                best = max(own, key=lambda offer: offer.rate)
                if fidelity.resumes:  # a stop on the way costs next to nothing
                    first = next(
                        offer for offer in own if offer is best or offer.rate > own[-1].rate + tuning.WORTH_A_STOP
                    )
                    best = best._replace(training=first.training)
                offers.append(best)
        return max(offers, key=lambda offer: offer.rate, default=None)
