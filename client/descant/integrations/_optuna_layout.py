"""The space that explains an Optuna study's trials, and each trial as a point of it."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Final

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from descant.files.optuna_space import find_condition
from descant.integrations._dimensions import Dimension
from descant.integrations._optuna_axes import Axis, centre_of, learn_axis
from descant.wire import limits
from descant.wire.base import Params
from descant.wire.space import parents_first, parse_space

_MOST_PARENT_LEVELS: Final = 32  # a parameter with more would set trials apart by chance
_GONE_AFTER: Final = 10  # complete trials without a parameter, for no reason that its parents give
_MISFIT: Final[Any] = object()


def key_of(name: str) -> str:
    """descant's name for a parameter. Optuna allows any text."""
    is_allowed = name.strip() and name.isprintable() and len(name) <= limits.NAME_LENGTH
    return name if is_allowed else hashlib.sha256(ascii(name).encode()).hexdigest()


class Layout:
    """The declared parameters, and any others that the finished `trials` had."""

    def __init__(self, declared: Mapping[str, Dimension], trials: Sequence[FrozenTrial]) -> None:
        self._declared = declared
        self.axes = {name: Axis(dimension) for name, dimension in declared.items()}
        self.space = {name: dimension.spec for name, dimension in declared.items()}
        self._fillers = {name: each.spec["default"] for name, each in declared.items() if "default" in each.spec}
        histories: dict[str, list[BaseDistribution]] = {}
        for trial in trials:
            for name, distribution in trial.distributions.items():
                histories.setdefault(key_of(name), []).append(distribution)
        learnt = {key: history for key, history in histories.items() if key not in declared}
        for key, history in learnt.items():
            self.axes[key] = axis = learn_axis(history)
            self._fillers[key] = axis.encode(centre_of(history[-1]), history[-1])
        self._learn_conditions(list(learnt), trials)
        self.axes = {key: self.axes[key] for key in self.space}
        self._order = parents_first(parse_space(self.space)) if self.space else []

    def _learn_conditions(self, keys: list[str], trials: Sequence[FrozenTrial]) -> None:
        points = [self._coded(trial, {}) for trial in trials]
        # A trial that failed or was pruned may have stopped before it drew every parameter.
        complete = [point for point, trial in zip(points, trials, strict=True) if trial.state == TrialState.COMPLETE]
        for key in keys:
            if len(self.space) == limits.PARAMETERS:
                return
            spec = self.axes[key].spec
            if without := [point for point in complete if key not in point]:
                having = [point for point in points if key in point]
                parents = [parent for parent in self.space if self.axes[parent].levels <= _MOST_PARENT_LEVELS]
                if when := find_condition(parents, _fitting(having, parents), _fitting(without, parents)):
                    spec = spec | {"when": when}
                elif len(without) >= _GONE_AFTER and all(key not in point for point in complete[-_GONE_AFTER:]):
                    continue
            self.space[key] = spec

    def is_like(self, other: Layout) -> bool:
        """Whether a point means the same in both."""
        return self.space == other.space and all(type(axis) is type(other.axes[key]) for key, axis in self.axes.items())

    def explains(self, trial: FrozenTrial) -> bool:
        """Whether a finished trial drew the parameters that were expected of it, from the expected ranges."""
        drawn = {key_of(name): distribution for name, distribution in trial.distributions.items()}
        if not all(key in self.axes and self.axes[key].expects(each) for key, each in drawn.items()):
            return False
        coded = self._coded(trial, {})
        expected = {key for key in self.space if self._is_active(key, coded)} - self._declared.keys()
        found = drawn.keys() - self._declared.keys()
        return found == expected if trial.state == TrialState.COMPLETE else found <= expected

    def point(self, trial: FrozenTrial, proposed: Params) -> Params | None:
        """Where the trial was trained. `proposed` gives what it has not drawn. None if it lies outside the space."""
        fillers = self._fillers if trial.state == TrialState.COMPLETE else {}
        fitting = {key: coded for key, coded in proposed.items() if key in self.axes and self.axes[key].takes(coded)}
        values = fillers | fitting | self._coded(trial, fitting)
        point: Params = {}
        for key in self._order:
            if self._is_active(key, point):
                if values.get(key, _MISFIT) is _MISFIT:
                    return None
                point[key] = values[key]
        return point

    def _coded(self, trial: FrozenTrial, proposed: Params) -> Params:
        coded = {}
        for name, value in trial.params.items():
            if axis := self.axes.get(key := key_of(name)):
                coded[key], distribution = _MISFIT, trial.distributions[name]
                with suppress(ValueError):
                    coded[key] = axis.encode(value, distribution)
                    # Several places within a range may be one value, and the search must hear of the one it chose.
                    if key in proposed and axis.decode(proposed[key], distribution) == value:
                        coded[key] = proposed[key]
        return coded

    def _is_active(self, key: str, point: Params) -> bool:
        conditions = self.space[key].get("when") or {}
        return all(parent in point and point[parent] in values for parent, values in conditions.items())


def _fitting(points: list[Params], keys: list[str]) -> list[Params]:
    return [{key: point[key] for key in keys if point.get(key, _MISFIT) is not _MISFIT} for point in points]
