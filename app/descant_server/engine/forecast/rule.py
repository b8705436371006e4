"""From signs to a gain. `python -m benchmarks.forecast` fits these numbers to recorded searches, and prints them."""

from __future__ import annotations

import math
import operator
from typing import Final, NamedTuple

from descant.wire.forecast import HORIZON
from descant_server.engine.forecast.signs import Signs


class Rule(NamedTuple):
    """The logarithm of a quantile of the gain is linear in the signs."""

    intercept: float
    weights: Signs
    patience: float  # the weight of `stretch`

    def gain(self, signs: Signs, points: float) -> float:
        usual = self.intercept + sum(map(operator.mul, self.weights, signs))
        return math.exp(usual + self.patience * stretch(signs, points))


def gains(rules: tuple[Rule, Rule], signs: Signs, room: float, points: float) -> tuple[float, float]:
    """The median and the 90th percentile, in the survey's unit."""
    likely, at_most = (rule.gain(signs, points) for rule in rules)
    at_most = min(at_most, room)
    return min(likely, at_most / 2), at_most


def stretch(signs: Signs, points: float) -> float:
    """0 at the usual horizon. It follows the share that the new points will have of all, so it levels off."""
    tried = math.exp(signs.tried)
    return math.log1p(tried / HORIZON) - math.log1p(tried / points)


LIKELY: Final = Rule(
    intercept=4.228,
    weights=Signs(doubt=0.803, quartile=0.255, opening=0.154, tried=-2.002, parameters=0.704, age=-2.796),
    patience=2.608,
)
AT_MOST: Final = Rule(
    intercept=4.055,
    weights=Signs(doubt=0.494, quartile=0.371, opening=0.542, tried=-1.308, parameters=0.285, age=-0.569),
    patience=1.119,
)
