"""Boil an earlier study down to a small fitted model of each objective."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median_high
from typing import Final

import numpy as np

from descant_server.engine.earlier import KEPT_POINTS, Lesson, View
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate, Observation, Point
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Encoding
from descant_server.engine.proposers.gp.fitting import Fit, is_noisy
from descant_server.engine.proposers.gp.kernel import Prior
from descant_server.engine.proposers.gp.posterior import Posterior
from descant_server.engine.proposers.gp.readings import Reading, bounded, by_fidelity
from descant_server.engine.proposers.gp.targets import GLOBAL, LOCAL, NOISY, losses_of
from descant_server.engine.proposers.gp.teachers import window_around
from descant_server.engine.proposers.gp.thinning import is_informative
from descant_server.engine.proposers.gp.threads import one_thread
from descant_server.engine.space.space import Space

logger = logging.getLogger(__name__)

_DECIMALS: Final = 4
# Where no result stands out, as with a single trial, its point is taken to be a good one.
_LONE_LOSS: Final = -1.0
# A point's claim to be kept is its squared distance from those that are, over its rank's share plus this.
_RANK_FLOOR: Final = 0.02


def lessons_of(
    space: Space, points: Iterable[Point], fidelity: Fidelity | None, objectives: Sequence[int | None]
) -> list[Lesson | None]:
    encoding = Encoding(space)
    kept: dict[int, list[list[Reading]]] = {at: [] for at in objectives if at is not None and encoding.kinds}
    informative, count = filter(is_informative, points), 0
    while batch := list(itertools.islice(informative, tuning.THINNING_BATCH)):
        count += len(batch)
        for at in kept:
            kept[at] = _telling([*kept[at], *(_readings(point, fidelity, at) for point in batch)], encoding)
    with one_thread, np.errstate(all="ignore"):
        return [_lesson(kept[at], encoding, count) if at in kept else None for at in objectives]


def _readings(point: Point, fidelity: Fidelity | None, objective: int) -> list[Reading]:
    """Of one objective. Curves follow only the first."""

    def alone(seen: Observation) -> Observation:
        return replace(seen, losses=seen.losses[objective : objective + 1], curve=() if objective else seen.curve)

    return by_fidelity(replace(point, observations=tuple(map(alone, point.observations))), fidelity)


def _standing(readings: list[Reading]) -> tuple[float, ...]:
    """Complete results come first, and the further trained of those. Of pruned ones, the longer that it lasted."""
    _, seen, depth = readings[-1]
    assert seen is not None
    if seen.fate is Fate.COMPLETE:
        return 0, seen.violation, depth, seen.loss
    return (1, depth, -seen.curve[-1][0], seen.curve[-1][1]) if seen.fate is Fate.PRUNED and seen.curve else (2,)


def _telling(points: list[list[Reading]], encoding: Encoding) -> list[list[Reading]]:
    """Some that cover the space, the more closely the better they are. They come best first."""
    points = sorted(points, key=_standing)
    if len(points) <= KEPT_POINTS:
        return points
    rows = np.nan_to_num(encoding.rows([readings[0].point for readings in points]), nan=0.5)
    shares = np.arange(len(points)) / len(points) + _RANK_FLOOR
    gaps, kept = np.full(len(points), np.inf), [0]
    while len(kept) < KEPT_POINTS:
        steps = rows - rows[kept[-1]]
        steps[:, encoding.unordered] = steps[:, encoding.unordered] != 0
        np.minimum(gaps, np.einsum("ij,ij->i", steps, steps), out=gaps)
        gaps[kept[-1]] = -1.0
        kept.append(int((gaps / shares).argmax()))
    return [points[at] for at in sorted(kept)]


def _lesson(points: list[list[Reading]], encoding: Encoding, count: int) -> Lesson | None:
    """None if no training was completed."""
    if not points or _standing(points[0])[0]:
        return None
    best, readings = points[0][0].point.params, bounded(points)
    last, window = slice(-len(points), None), window_around(best, encoding)
    rows = encoding.rows([reading.point for reading in readings])
    depths = np.array([reading.depth for reading in readings])
    depths = (depths - depths[last][0]).clip(0)  # where none was trained in full, the furthest stands for that
    inputs = window.inputs(window.inside(rows), depths if depths.any() else None)
    losses = losses_of(_with_infeasible_as_poor(readings), depths, [reading.point.id for reading in readings])
    fitted = Fit((0, 0), inputs, losses, {}, {}, tuning.EXACTNESS_PROOF).run()
    is_exact = not is_noisy(fitted.exactness)

    def view(name: str) -> View:
        target = losses and losses.target(magnified=name == LOCAL and is_exact, with_crashes=True)
        settings = fitted.settings.get(name if is_exact else NOISY) or Prior(inputs).mean.round(3).tolist()
        values = np.full(len(inputs), _LONE_LOSS)
        if target:
            values[target.known] = target.values
        if target and depths.any():
            in_full = Posterior(inputs, target, settings).predict(replace(inputs, depths=np.zeros(len(inputs))))[0]
            values = np.where(depths > 0, in_full, values)
        return View(losses=values[last].round(_DECIMALS).tolist(), settings=settings[: inputs.kernel_settings])

    units = [[None if np.isnan(unit) else round(unit, _DECIMALS) for unit in row] for row in rows[last].tolist()]
    try:
        return Lesson(best=best, rows=units, points=count, whole=view(GLOBAL), magnified=view(LOCAL))
    except (ArithmeticError, ValueError) as error:
        logger.warning("an earlier study could not be modelled (%r); nothing is learned from it", error)
        return None


def _with_infeasible_as_poor(readings: Sequence[Reading]) -> list[Observation]:
    """A point that broke a constraint is no better than the median of those that were trained as far and did not."""
    outcomes = [(seen, depth) for _, seen, depth in readings if seen]

    def judged(seen: Observation, depth: float) -> Observation:
        peers = [other.loss for other, at in outcomes if other.feasible and at == depth] if seen.violation else []
        return replace(seen, losses=(max(seen.loss, median_high(peers)),)) if peers and seen.losses else seen

    return [judged(seen, depth) for seen, depth in outcomes]
