"""What the models learn from outcomes: the loss in several views, the constraints, and where training crashes."""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

from descant_server.engine.history import Fate, Observation
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.gp.forecast import forecasts

# The models of the loss. Only crashes set the plain one apart from the global, and their cliffs would pass for noise.
GLOBAL: Final = "global"
LOCAL: Final = "local"
PLAIN: Final = "plain"
NOISY: Final = "noisy"

_LARGEST_RATIO: Final = 1e100


@dataclass(frozen=True, slots=True)
class Target:
    known: NDArray[np.bool_]  # which points have a value
    values: Array  # theirs, standardised
    roughness: Array  # how much of the kernel's roughness each one gets
    limit: float = math.inf  # for a constraint, the highest value that meets it


def _median(values: Array) -> float:
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] / 2 + ordered[len(values) // 2] / 2)


def _in_typical_units(values: Array) -> Array:
    """Divided by their median size, zeros aside. Nothing after this depends on the unit of the values."""
    sizes = np.abs(values[values != 0])
    typical = max(_median(sizes), sys.float_info.min) if len(sizes) else 1.0
    return np.clip(values / typical, -_LARGEST_RATIO, _LARGEST_RATIO)


def _excess(values: Array) -> Array:
    """How far each value is above the least. A leap, as to the losses of diverged runs, is cut to a modest ratio."""
    halves = values / 2  # their differences cannot overflow
    levels, positions = np.unique(_in_typical_units(halves - halves.min()), return_inverse=True)
    first = max(1, len(levels) // 4)  # nearer the least, ratios mean nothing
    if len(levels) > first:
        levels[first + 1 :] = levels[first] * np.minimum(levels[first + 1 :] / levels[first:-1], tuning.LEAP).cumprod()
    return _in_typical_units(levels[positions])


def _tamed(excess: Array) -> Array:
    """Linear up to about the mean and logarithmic beyond, which keeps the shape of the whole landscape."""
    ratios = excess / min(float(excess.mean()), tuning.HIGHEST_KNEE)
    return np.minimum(ratios, 1) + np.log(np.maximum(ratios, 1))


def _magnified(excess: Array) -> Array:
    """Logarithmic beyond the best few, which brings out the differences among good points."""
    above = np.sort(excess[excess > 0])
    return np.asarray(np.log(excess + above[int(len(above) * tuning.MAGNIFIED_SHARE)]))


def _standardised(known: NDArray[np.bool_], values: Array, badness: Array, limit: float = math.inf) -> Target:
    """The further a value is from where it matters, the less exactly the model need follow it."""
    ordered = np.sort(badness)
    ranks = (ordered.searchsorted(badness, "left") + ordered.searchsorted(badness, "right") + 1) / (2 * len(values))
    mean, deviation = float(values.mean()), float(values.std()) or 1.0
    return Target(known, (values - mean) / deviation, ranks**tuning.ROUGHNESS_POWER, (limit - mean) / deviation)


def _having(outcomes: Sequence[Observation | None], fate: Fate) -> NDArray[np.bool_]:
    return np.array([outcome is not None and outcome.fate is fate for outcome in outcomes], bool)


def _has_feasible(outcomes: Sequence[Observation | None]) -> bool:
    return any(outcome and outcome.feasible for outcome in outcomes)


@dataclass(frozen=True, slots=True)
class Losses:
    """What the outcomes say of the loss, before it is warped for a model."""

    valued: NDArray[np.bool_]  # the points with a loss, or with a forecast of it
    excess: Array  # theirs
    poor: NDArray[np.bool_]  # pruned, with no forecast
    crashed: NDArray[np.bool_]

    def target(self, magnified: bool = False, with_crashes: bool = False) -> Target | None:
        """None while all points look alike.

        A model that counts crashes as poor results keeps out of their regions. One that leaves them to their own
        model can work right up to their edge.
        """
        poor = self.poor | self.crashed if with_crashes else self.poor
        warped = self.excess
        if warped.any():
            warped = _magnified(warped) if magnified else _tamed(warped)
        elif not poor.any():
            return None
        values = np.empty(len(poor))
        values[self.valued] = warped
        if poor.any():
            values[poor] = _median(warped) + tuning.POOR_PENALTY * (float(warped.std()) or 1.0)
        known = self.valued | poor
        return _standardised(known, values[known], values[known])


def _aligned(losses: Array, depths: Array, points: NDArray[np.intp]) -> Array:
    """Each depth's losses as forecasts of the fullest ones, going by the points that were trained further."""
    aligned = _in_typical_units(losses / 2 - losses.min() / 2)
    further: dict[int, float] = {}  # by point
    for depth in np.unique(depths):
        level = depths == depth
        own, names = aligned[level], points[level].tolist()
        pairs = sorted((loss, further[name]) for name, loss in zip(names, own.tolist(), strict=True) if name in further)
        if pairs:
            cheap, dear = np.array(pairs).T
            unit, good = _unit(cheap, dear), slice(max(tuning.FEWEST_PAIRS, len(pairs) // 2))
            aligned[level] = unit * own + _median(dear[good] - unit * cheap[good])
        elif further:
            aligned[level] = own - own.min() + min(further.values())
        further = dict(zip(names, aligned[level].tolist(), strict=True)) | further
    return aligned


def _unit(cheap: Array, dear: Array) -> float:
    """Differences often shrink as training goes on. Where they grow, that is the discrepancy's doing."""
    before, after = (float(np.abs(losses - _median(losses)).mean()) for losses in (cheap, dear))
    ratio = max(after / before, tuning.LEAST_UNIT) if after < before else 1.0
    return float(ratio ** ((len(cheap) - 1) / (len(cheap) - 1 + tuning.FEWEST_PAIRS)))


def losses_of(
    outcomes: Sequence[Observation | None], depths: Array | None = None, points: Sequence[int] = ()
) -> Losses | None:
    """The violation stands in for the loss until a point is feasible. None until a point is complete.

    `points` has the id of each outcome's point, if some have outcomes at several depths.
    """
    told = [outcome for outcome in outcomes if outcome and outcome.score]
    if not told:
        return None
    complete, pruned, crashed = (_having(outcomes, fate) for fate in (Fate.COMPLETE, Fate.PRUNED, Fate.FAILED))
    losses, levels = np.full(len(outcomes), np.nan), np.zeros(len(outcomes)) if depths is None else depths
    for depth in np.unique(levels[pruned]):
        alike = np.flatnonzero(levels == depth)
        losses[alike] = forecasts([outcomes[at] for at in alike.tolist()])
    if _has_feasible(outcomes):
        losses[complete] = [outcome.loss for outcome in told]
    else:
        losses[complete] = [min(outcome.violation, sys.float_info.max) for outcome in told]
    valued = ~np.isnan(losses)
    ids = np.array(points or range(len(outcomes)), np.intp)
    comparable = _aligned(losses[valued], levels[valued], ids[valued]) if levels.any() else losses[valued]
    return Losses(valued, _excess(comparable), pruned & ~valued, crashed)


def limit_targets(
    outcomes: Sequence[Observation | None], most: int = tuning.MOST_CONSTRAINT_MODELS
) -> dict[str, Target]:
    """What a point must keep below a limit. Only what has gone wrong at least once is worth a model."""
    targets = _constraint_targets(outcomes, most)
    crashed = np.array([outcome is not None and _has_crashed(outcome) for outcome in outcomes], bool)
    if crashed.any():
        known = np.array([outcome is not None for outcome in outcomes], bool)
        signs = np.where(crashed[known], 1.0, -1.0)
        targets["crash"] = _standardised(known, signs, np.zeros_like(signs), 0.0)
    return targets


def _has_crashed(outcome: Observation) -> bool:
    """A constraint with no value says as little about the way out as a crash does."""
    return math.isinf(outcome.violation) if outcome.score else outcome.fate is Fate.FAILED


def _constraint_targets(outcomes: Sequence[Observation | None], most: int) -> dict[str, Target]:
    if not any(outcome and outcome.violation for outcome in outcomes) or not _has_feasible(outcomes):
        return {}
    told = [outcome.constraints if outcome and outcome.fate is Fate.COMPLETE else {} for outcome in outcomes]
    broken = Counter(name for values in told for name, value in values.items() if 0 < (value or 0) < math.inf)
    names = sorted(broken, key=lambda name: (-broken[name], name))
    columns = [_constraint_column(np.array([values.get(name) for values in told], float)) for name in names]
    last = most - 1
    if len(columns) > last:
        columns[last:] = [np.fmax.reduce(columns[last:])]
    targets = {}
    for name, column in zip(names, columns, strict=False):
        known = ~np.isnan(column)
        targets[f"constraint {name}"] = _standardised(known, column[known], np.abs(column[known]), 0.0)
    return targets


def _constraint_column(values: Array) -> Array:
    """Signs are kept and large sizes tamed. NaN where there is no value."""
    finite = np.isfinite(values)
    sizes = _in_typical_units(values[finite])
    if sizes.min() == 0:  # a flag, or a violation cut off at zero: zero is then well inside, not on the edge
        sizes[sizes == 0] = -1.0
    column = np.full(len(values), np.nan)
    column[finite] = np.arcsinh(sizes / 2)
    return column
