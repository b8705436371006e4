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
    due = [depth for step, depth in checks if before < step <= curve[-1][0]]
    if not due or not leaders or not leaders[0].score.feasible or None not in (point.out or (None,)):
        return False
    if not (own := readings.along(point, curve, checks)):
        return False
    others = [other for other in model.points(context) if other.id != point.id]
    known = readings.bounded(readings.by_curve(other, checks) for other in others)
    surrogate = model.surrogate_of([*known, *own], context)
    if surrogate is None or not surrogate.has_hints(LOCAL):
        return False
    chance, log_ratio = surrogate.prospects(LOCAL, len(own))
    spent = sum(
        9 ** -min(reading.depth for reading in readings.by_curve(other, checks)) for other in others if other.outcome
    )
    if spent < tuning.PRUNER_OPENING:
        return chance < tuning.OPENING_HOPE
    has_faded = log_ratio < math.log(tuning.FADED * (1 - 9 ** -own[-1].depth))
    return chance < tuning.LEAST_HOPE or (chance < tuning.CLEAR_HOPE and has_faded)
