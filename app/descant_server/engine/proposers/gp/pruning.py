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
    known, own = readings.bounded(map(curves.of, others)), curves.along(point, curve)
    surrogate = model.surrogate_of([*known, *own], context) if own else None
    if surrogate is None or not surrogate.has_hints(LOCAL):
        return False
    chance, log_change = surrogate.prospects(LOCAL, len(own))
    rest = 1 - readings.price_at(own[-1].depth)
    # Early on, a small gain is not worth a training: a larger one will soon be found cheaply.
    ambition = tuning.OPENING_HOPE * min(1.0, 2 - 2 * len(others) / tuning.PRUNER_OPENING)
    # The point was the best that could be proposed, so what it promised then is about what another would promise.
    has_faded = chance < tuning.CLEAR_HOPE and log_change < math.log(tuning.FADED * rest)
    return has_faded or chance < rest * max(ambition, tuning.LEAST_HOPE)
