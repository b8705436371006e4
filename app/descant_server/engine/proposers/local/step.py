"""The next point of the local step. It moves the best point's reals, and leaves the other parameters as they are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Final

import numpy as np

from descant.wire.base import Params
from descant_server.engine.constants import RESOLUTION
from descant_server.engine.history import Point
from descant_server.engine.proposers.gp.encoding import encoding_of
from descant_server.engine.proposers.gp.threads import one_thread
from descant_server.engine.proposers.local.region import Region
from descant_server.engine.space.space import Space
from descant_server.engine.state import LocalState, Promise

_MOST_REALS: Final = 24
_SMALLEST_RADIUS: Final = 64 * RESOLUTION
_ROUNDING: Final = 1e-14  # of the loss: no smaller fall can be seen
_SCATTER: Final = (0.3, 1.5)  # in radii


def local_step(
    space: Space,
    points: Sequence[Point],
    local: LocalState,
    new_generator: Callable[[], np.random.Generator],
) -> tuple[Params | None, LocalState]:
    """None where there is nothing to go by, or nothing left to gain."""
    scored = [(score, point) for point in points if (score := point.score)]
    if not scored:
        return None, local
    score, best = min(scored, key=lambda pair: pair[0])
    names = [name for name in space.reals if name in best.params]
    if not score.feasible or not 0 < len(names) <= _MOST_REALS:
        return None, local
    if tuple(names) != local.names:
        local = LocalState(tuple(names), pay=local.pay, rival_pay=local.rival_pay)
    held = [name for name in space.parameters if name not in names]
    alike = [
        (other.loss - score.loss, point)
        for other, point in scored
        if point is not best and all(point.params.get(name) == best.params.get(name) for name in held)
    ]
    if len(alike) < len(names) + 2:
        return None, local
    reals = [space.reals[name] for name in names]
    with one_thread, np.errstate(all="ignore"):
        encoding = encoding_of(space)
        columns = [encoding.kinds.index(real) for real in reals]
        centre = encoding.rows([best])[0, columns]
        region = Region(local, centre, np.array([real.room(best.params[real.name]) for real in reals]).T)
        if region.state.radius < _SMALLEST_RADIUS:
            return None, region.state
        rises = np.array([rise for rise, _ in alike])
        unit = float(np.median(np.abs(rises))) or 1.0
        moves = encoding.rows([point for _, point in alike])[:, columns] - centre
        model = region.model(moves, np.clip(rises / unit, -1e30, 1e30))
        step = region.descent(model)
        fall = unit * model.fall(step)
        if local.promise:  # that step is still out, so learn about where it leads
            random = new_generator()
            aside = random.standard_normal(len(names))
            step, local = step + aside * random.uniform(*_SCATTER) / np.linalg.norm(aside), region.state
        elif (probe := region.probe(model, step)) is not None:
            step, local = probe, replace(region.reshaped(model), has_failed=False)
        elif fall > _ROUNDING * abs(score.loss):
            promise = Promise("", score.loss, fall, float(np.linalg.norm(step)))
            local = replace(region.reshaped(model), promise=promise)
        else:
            return None, replace(region.state, radius=region.state.radius / 4, has_failed=True)
        move = region.move(step)
    if not np.isfinite(move).all():
        return None, replace(local, shape=(), promise=None)
    moved = {real.name: real.moved(best.params[real.name], far) for real, far in zip(reals, move.tolist(), strict=True)}
    return best.params | moved, local
