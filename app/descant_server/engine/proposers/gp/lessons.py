"""Boil an earlier study down to a small fitted model of each objective."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Final

import numpy as np

from descant_server.engine.earlier import KEPT_POINTS, Lesson
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate, Observation, Point
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Encoding, Window
from descant_server.engine.proposers.gp.fitting import fit
from descant_server.engine.proposers.gp.posterior import Posterior
from descant_server.engine.proposers.gp.readings import Reading, bounded, by_fidelity
from descant_server.engine.proposers.gp.targets import losses_of
from descant_server.engine.proposers.gp.thinning import is_informative
from descant_server.engine.proposers.gp.threads import one_thread
from descant_server.engine.space.space import Space

logger = logging.getLogger(__name__)

_DECIMALS: Final = 4
# A point's claim to be kept is its squared distance from those that are, over its rank's share plus this.
_RANK_FLOOR: Final = 0.02


def lessons_of(
    space: Space, points: Iterable[Point], fidelity: Fidelity | None, objectives: Sequence[int | None]
) -> list[Lesson | None]:
    encoding = Encoding(space)
    kept: dict[int, list[list[Reading]]] = {at: [] for at in objectives if at is not None and encoding.kinds}
    informative = filter(is_informative, points)
    while batch := list(itertools.islice(informative, tuning.THINNING_BATCH)):
        for at in kept:
            kept[at] = _telling([*kept[at], *(_readings(point, fidelity, at) for point in batch)], encoding)
    with one_thread, np.errstate(all="ignore"):
        return [_lesson(kept[at], encoding) if at in kept else None for at in objectives]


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


def _lesson(points: list[list[Reading]], encoding: Encoding) -> Lesson | None:
    """None if no result stands out. A single result is taken to be a good one."""
    if not points or _standing(points[0])[0]:
        return None
    best, readings = points[0][0].point.params, bounded(points)
    centre = {name: kind.centre for name, kind in encoding.space.parameters.items()} | best
    window, rows = Window(encoding, centre, centre), encoding.rows([reading.point for reading in readings])
    depths = np.array([reading.depth for reading in readings])
    depths -= depths[-len(points)]  # where none was trained in full, the furthest stands for that
    depths = depths.clip(0)
    inputs = window.inputs(window.inside(rows), depths if depths.any() else None)
    losses = losses_of([reading.outcome for reading in readings], depths)
    target = losses and losses.target(with_crashes=True)
    if not target:
        return None
    try:
        settings, _ = fit(inputs, target, None)
        last = slice(-len(points), None)
        in_full = replace(inputs[last], depths=None if inputs.depths is None else np.zeros(len(points)))
        values = Posterior(inputs, target, settings).predict(in_full)[0]
    except (ArithmeticError, ValueError) as error:
        logger.warning("an earlier study could not be modelled (%r); nothing is learned from it", error)
        return None
    return Lesson(
        best=best,
        rows=[[None if np.isnan(unit) else round(unit, _DECIMALS) for unit in row] for row in rows[last].tolist()],
        losses=values.round(_DECIMALS).tolist(),
        settings=settings[: inputs.kernel_settings],
    )
