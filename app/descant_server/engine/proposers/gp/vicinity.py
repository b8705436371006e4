"""`start_radius`: the box around the start that the search keeps to. It widens with each result, until it is all."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from descant.wire.base import Params
from descant_server.engine.proposers.gp import beliefs
from descant_server.engine.proposers.gp.encoding import Array, Inputs, Window
from descant_server.engine.setup import Setup
from descant_server.engine.space.space import Values

_DRAWS: Final = 32


@dataclass(frozen=True)
class Vicinity:
    """In the rows of a window. A parameter that the start leaves out has all of its range."""

    window: Window
    low: Array
    high: Array
    start: Array
    reach: Array  # 0 or infinite for a parameter that has no radius
    is_young: bool  # the box is still about as the user gave it, and keeps the start's choices

    @classmethod
    def after(cls, results: int, setup: Setup, window: Window, best: Values) -> Vicinity | None:
        """None without the belief, or once it has faded. A best point elsewhere stretches the box to take it in."""
        encoding = window.encoding
        age = results / max(beliefs.START_FADED_BY, beliefs.START_FADED_BY_EACH * len(encoding.kinds))
        is_named = np.array([kind.name in setup.start_names for kind in encoding.kinds], bool)
        if setup.start_radius is None or age >= 1 or not is_named.any():
            return None
        radius, is_young = setup.start_radius ** (1 - age**beliefs.START_FADING_POWER), age < 0.5
        reach = np.where(encoding.unordered, 0.0 if is_young else np.inf, radius)
        reach[~is_named] = np.inf
        start, leader = encoding.row(setup.start), encoding.row(best)
        low, high = np.minimum(start - reach, leader), np.maximum(start + reach, leader)
        return cls(window, window.inside(low).clip(0, 1), window.inside(high).clip(0, 1), start, reach, is_young)

    def informed(self, inputs: Inputs, rows: Array) -> Inputs:
        """The inputs of these rows, for a model that expects the loss to rise from the start to the box's corners."""
        held = (self.reach > 0) & (self.reach < np.inf)
        shares = np.nan_to_num((self.window.outside(rows) - self.start)[:, held] / self.reach[held])
        outwardness = np.minimum(shares**2, 1).sum(axis=1) / max(held.sum(), 1)
        signal = beliefs.SIGNAL_NEAR_START * (np.arange(inputs.kernel_settings) == inputs.width)
        return replace(inputs, outwardness=outwardness, lent=inputs.lent + signal)

    def confined(self, rows: Array) -> Array:
        return rows.clip(self.low, self.high)

    def corners(self, constants: Values, random: np.random.Generator) -> Iterator[Params]:
        """They show the slopes best. Where the box spans a whole range, any value of it is drawn."""
        shares = random.random((_DRAWS, len(self.low)))
        rows = self.low + np.where(self.high - self.low < 1, shares.round(), shares) * (self.high - self.low)
        return (self.window.encoding.params(self.window.outside(row), constants) for row in rows)
