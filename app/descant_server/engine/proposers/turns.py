"""`auto` for one objective, trained in full: the Gaussian process and the local step, by turns that they earn."""

from __future__ import annotations

from dataclasses import replace
from typing import Final

from descant.wire.base import Params
from descant_server.engine.comparison import beats
from descant_server.engine.history import Point
from descant_server.engine.proposers.gp.proposer import ModelProposer
from descant_server.engine.proposers.proposer import Context
from descant_server.engine.proposers.wide import spread_out
from descant_server.engine.space.untried import first_untried
from descant_server.engine.state import LocalState

_FIRST_TURN: Final = 100  # in results
# For an exact loss of so many reals, and nothing else. Among fewer, or beside integers and choices, the process
# is still finding better basins, and early steps would only polish the first one.
_EARLY_TURN: Final = 30
_FEWEST_REALS: Final = 5
_MEMORY: Final = 0.2  # the weight of a proposer's latest result in its pay
# Added to each pay. While neither finds anything, the turns go to the one that looks everywhere.
_ALLOWANCE: Final = 0.005
_RIVAL_ALLOWANCE: Final = 0.02
# A loss that the process reads as noisy may only be too steep for it. The local step goes on if it pays this much.
_PAY_UNDER_NOISE: Final = 0.22
_MOST_LOCAL_OUT: Final = 12
# From so many trials out, proposals are spread; they keep away from so many of the newest.
_WIDE: Final = 24
_MOST_AVOIDED: Final = 256


class TurnsProposer(ModelProposer):
    def propose(self, context: Context, aim: float = 0.0) -> Params:
        return self._local(context) or self._wide(context) or super().propose(context, aim)

    def observe(self, point: Point, context: Context) -> None:
        if (local := self.state.model.local) and point.outcome:
            self.state.model.local = self._paid(local, point)
        super().observe(point, context)

    def _paid(self, local: LocalState, point: Point) -> LocalState:
        from descant_server.engine.proposers.local.region import resized  # SciPy is slow to import

        rival = next((leader.score for leader in self.state.leaders if leader.id != point.id), None)
        is_best = beats(point.score, rival)
        if point.key not in local.out:
            pay = local.rival_pay + _MEMORY * (is_best - local.rival_pay)
            return replace(local, rival_pay=pay, is_overtaken=local.is_overtaken or is_best)
        out = tuple(key for key in local.out if key != point.key)
        local = replace(local, out=out, pay=local.pay + _MEMORY * (is_best - local.pay))
        if (promise := local.promise) is None or promise.key != point.key:
            return local
        kept = (promise.loss - score.loss) / promise.fall if (score := point.score) and score.feasible else -1.0
        return resized(replace(local, promise=None), promise.length, kept)

    @property
    def _is_noisy(self) -> bool:
        from descant_server.engine.proposers.gp.fitting import is_noisy

        return (exactness := self.state.model.exactness) is not None and is_noisy(exactness)

    def _may_step(self) -> bool:
        results, space = self.state.model.results, self.setup.space
        if self.setup.prunes or not space.reals:
            return False
        suits = len(space.reals) >= _FEWEST_REALS and not space.discretes
        return results >= _FIRST_TURN or (results >= _EARLY_TURN and suits and not self._is_noisy)

    def _local(self, context: Context) -> Params | None:
        model, space = self.state.model, self.setup.space
        if not self._may_step():
            return None
        from descant_server.engine.proposers.local.region import resized
        from descant_server.engine.proposers.local.step import local_step

        local = self._without_strays(model.local or LocalState(), context)
        if self._is_noisy and local.pay < _PAY_UNDER_NOISE:
            return None
        claim = local.pay + _ALLOWANCE
        credit = local.credit + claim / (claim + local.rival_pay + _RIVAL_ALLOWANCE)
        model.local = local = replace(local, credit=credit % 1)
        if credit < 1 or len(local.out) >= _MOST_LOCAL_OUT:
            return None
        params, after = local_step(space, self.points(context), local, self.new_generator)
        is_new = after.promise is not local.promise and after.promise is not None
        if params and first_untried(space, context.history, [(0, params)]):
            key = space.key(params)
            promise = after.promise._replace(key=key) if is_new and after.promise else after.promise
            model.local = replace(after, out=(*after.out, key), promise=promise)
            return params
        # A point that is known, or barred by a rule, counts as a failed step.
        model.local = resized(replace(after, promise=None), 0.0, -1.0) if is_new else after
        return None

    @staticmethod
    def _without_strays(local: LocalState, context: Context) -> LocalState:
        """Forget the points that are no longer out, though no result came: an ask that was given up, say."""
        found = context.history.find(local.out) if local.out else {}
        out = tuple(key for key in local.out if key in found and found[key].outcome is None)
        return replace(local, out=out, promise=local.promise if local.promise and local.promise.key in out else None)

    def _wide(self, context: Context) -> Params | None:
        if len(context.history) <= _WIDE or len(self._pending(context)) < _WIDE:
            return None
        if (surrogate := self._surrogate(context, with_pending=False)) is None:
            return None
        window, known, out = self._window(context), self.points(context), context.history.out(_MOST_AVOIDED)
        candidates = spread_out(surrogate, window, context.centre, known, out, self.new_generator())
        found = first_untried(self.setup.space, context.history, enumerate(candidates))
        return found[1] if found else None
