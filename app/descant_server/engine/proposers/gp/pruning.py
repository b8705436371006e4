"""The `auto` pruner: the model reads interim results as cheap results, and stops what has lost its promise."""

from __future__ import annotations

import math

from descant_server.engine.history import Curve, Point
from descant_server.engine.proposers.gp import readings, tuning
from descant_server.engine.proposers.gp.proposer import ModelProposer
from descant_server.engine.proposers.gp.targets import LOCAL
from descant_server.engine.proposers.proposer import Context


def should_prune(model: ModelProposer, point: Point, curve: Curve, context: Context) -> bool:
    """Only a report that passes one of the checks reads the history."""
    if not curve or not math.isfinite(curve[-1][1]):
        return bool(curve)
    checks, leaders = model.state.model.checks, model.state.leaders
    before = curve[-2][0] if len(curve) > 1 else -math.inf
    is_due = any(before < step <= curve[-1][0] for step, _ in checks)
    if not (is_due and point.has(None) and leaders and leaders[0].score.feasible):
        return False
    others = [other for other in model.points(context) if other.id != point.id]
    curves = readings.Curves(others, checks)
    known, own = [seen for other in others if (seen := curves.of(other))], curves.along(point, curve)
    surrogate = model.surrogate_of([*readings.bounded(known), *own], context) if own else None
    if surrogate is None or not surrogate.has_hints(LOCAL):
        return False
    chance, log_change = surrogate.prospects(LOCAL, len(own))
    if sum(readings.price_at(seen[-1].depth) for seen in known) < tuning.PRUNER_OPENING:
        return chance < tuning.OPENING_HOPE
    # The point was the best that could be proposed, so what it promised then is about what another would promise.
    has_faded = log_change < math.log(tuning.FADED * (1 - readings.price_at(own[-1].depth)))
    return chance < tuning.LEAST_HOPE or (chance < tuning.CLEAR_HOPE and has_faded)
