"""The trust region: an ellipsoid around the best point, shaped by the curvature and sized by the results."""

from __future__ import annotations

from dataclasses import replace
from typing import Final

import numpy as np

from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.local.quadratic import Quadratic, fit
from descant_server.engine.state import LocalState

_FIRST_RADIUS: Final = 0.1
_MOST_NEIGHBOURS: Final = 120
# Each fit moves the shape this share of the way to its own curvatures, taken to lie within a factor of their median.
_LEARNING_RATE: Final = 0.3
_CURVATURE_SPAN: Final = np.log(10.0)
_THINNEST: Final = 1e-4  # the shortest axis over the longest
_LONGEST_AXIS: Final = 2.0
# A probe follows a failure if this share of the slope's deviation could explain it. Its length is in radii.
_DOUBT: Final = 0.2
_PROBE: Final = 0.7


class Region:
    """Steps are in units of its radius and along its axes, so that it is the unit ball. Moves are in the cube."""

    def __init__(self, local: LocalState, centre: Array, room: Array) -> None:
        """`room` has the distances to the lower and to the upper bounds."""
        size = len(centre)
        if local.shape:
            shape = np.array(local.shape).reshape(size, size)
            jump = float(np.linalg.norm(np.linalg.solve(shape, centre - local.centre)))
            if jump > 2 * local.radius and local.is_overtaken:  # by another proposer, at a larger scale
                local = replace(local, radius=min(jump / 2, _FIRST_RADIUS), has_failed=False)
        else:
            shape, local = np.eye(size), replace(local, radius=_FIRST_RADIUS)
        radius = min(local.radius, _LONGEST_AXIS / float(np.linalg.norm(shape, axis=0).max()))
        self.state = replace(local, shape=tuple(shape.flat), centre=tuple(centre), radius=radius, is_overtaken=False)
        self._shape, self._axes, self._room = shape, radius * shape, room

    def model(self, moves: Array, rises: Array) -> Quadratic:
        steps, size = np.linalg.solve(self._axes, moves.T).T, len(self._axes)
        count = min((size + 1) * (size + 2) // 2 + 1, _MOST_NEIGHBOURS)  # a few more than the coefficients to be found
        nearest = np.argsort((steps * steps).sum(axis=1), kind="stable")[:count]
        return fit(steps[nearest], rises[nearest])

    def move(self, step: Array) -> Array:
        return np.asarray(np.clip(self._axes @ step, -self._room[0], self._room[1]))

    def step(self, move: Array) -> Array:
        return np.linalg.solve(self._axes, move)

    def descent(self, model: Quadratic) -> Array:
        """The best step within the bounds. One that meets a wall goes on along it."""
        size = len(self._axes)
        step, basis, is_held = np.zeros(size), np.eye(size), np.zeros(size, bool)
        while basis.size:
            further = basis @ model.within(basis).lowest(basis.T @ (model.gradient + model.hessian @ step))
            here, move = self._axes @ step, self._axes @ further
            shares = np.where(move > 0, self._room[1] - here, self._room[0] + here) / np.abs(move)
            shares[is_held | (move == 0)] = np.inf
            if shares.min() >= 1:
                step = step + further
                break
            step, is_held[shares.argmin()] = step + shares.min() * further, True
            basis = np.linalg.svd(self._axes[is_held])[2][is_held.sum() :].T
        return np.asarray(step / max(1.0, float(np.linalg.norm(step))))

    def probe(self, model: Quadratic, step: Array) -> Array | None:
        """After a failure that a poorly known slope could explain: the step that says most about it."""
        if not self.state.has_failed or _DOUBT**2 * (step @ model.doubt @ step) <= model.fall(step) ** 2:
            return None
        ways = [self.step(self.move(sign * _PROBE * model.least_known())) for sign in (1, -1)]
        return ways[int(np.linalg.norm(ways[0]) < 0.5 * np.linalg.norm(ways[1]))]

    def reshaped(self, model: Quadratic) -> LocalState:
        """With the same volume."""
        curvatures, axes = np.linalg.eigh(model.hessian)
        logs = np.log(np.abs(curvatures) + np.finfo(float).tiny)
        logs = np.clip(logs - np.median(logs), -_CURVATURE_SPAN, _CURVATURE_SPAN)
        turned, lengths, _ = np.linalg.svd(self._shape @ axes * np.exp(-_LEARNING_RATE * logs / 2))
        lengths = np.maximum(lengths, _THINNEST * lengths[0])
        return replace(self.state, shape=tuple((turned * lengths / np.exp(np.log(lengths).mean())).flat))


def resized(local: LocalState, length: float, kept: float) -> LocalState:
    """After a step of that length, which gave this share of the fall that it promised."""
    has_failed = not kept >= 0.1
    least, stretch = (0.65, 0.85) if has_failed else (1.0, 2.5) if kept > 0.55 else (0.8, 1.0)
    factor = max(least, stretch * length)
    return replace(local, radius=local.radius * factor, has_failed=has_failed)
