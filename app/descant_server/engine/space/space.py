"""A search space: its parameters, their conditions, and the identity of its points.

`Params` hold a point's active parameters. `Values` hold one value for every parameter, active or not, which is how
the iterate remembers a parameter while its parent has switched it off.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from descant.errors import InvalidRequest
from descant.wire import strict_json
from descant.wire.base import Params, printable, suggest
from descant.wire.space import Conditions, ParameterSpec, dump_space
from descant_server.engine.constants import LONGEST_STEP
from descant_server.engine.space.census import Census
from descant_server.engine.space.keys import Keys, digest
from descant_server.engine.space.kinds import make_parameter
from descant_server.engine.space.parameters import Discrete, Parameter, Real
from descant_server.engine.space.rules import Rules

Values = dict[str, Any]
Coordinates = dict[str, float]  # of the active parameters, in the cube


class Space:
    """`keys` are given for a space that has grown out of another. One that `is_open` may hold stray points too."""

    def __init__(
        self,
        specs: Mapping[str, ParameterSpec],
        keys: Keys | None = None,
        require: Sequence[str] | None = None,
        *,
        is_open: bool = False,
    ) -> None:
        self.specs, self.keys, self.is_open = specs, keys or Keys(specs), is_open
        self.key = self.keys.key
        self.parameters: dict[str, Parameter] = {name: make_parameter(name, spec) for name, spec in specs.items()}
        self.reals = {name: kind for name, kind in self.parameters.items() if isinstance(kind, Real)}
        self.discretes = {name: kind for name, kind in self.parameters.items() if isinstance(kind, Discrete)}
        self._unordered = {name for name, kind in self.discretes.items() if not kind.ordered}
        conditions = Conditions(specs)
        self.parents_first, self.is_active = conditions.parents_first, conditions.is_active
        self.conditions = conditions.positions
        counts = {name: self.discretes[name].count if name in self.discretes else None for name in self.parents_first}
        self._census = None if is_open else Census(counts, self.conditions)
        self.rules = Rules(require or (), specs, self.parameters, self.active)

    @cached_property
    def fingerprint(self) -> str:
        return digest(strict_json.dumps(dump_space(self.specs)))

    @property
    def is_box(self) -> bool:
        """False only if there are reals and all are unbounded."""
        return not self.reals or any(real.bounded for real in self.reals.values())

    @cached_property
    def max_step(self) -> float:
        return 1.0 if self.is_box else LONGEST_STEP

    def is_covered_by(self, points: int) -> bool:
        """Whether so many different points are all that there are. Under rules fewer may be, as a sweep shows."""
        return self._census is not None and self._census.at_most(points)

    def active(self, values: Values) -> Params:
        """The point that fitted `values` describe."""
        params = {name: values[name] for name in self.parameters}
        for name in self.conditions:
            if not self.is_active(name, params):
                del params[name]
        return params

    def check_names(self, params: Mapping[str, Any]) -> None:
        for name in params:
            if name not in self.parameters:
                raise InvalidRequest.at([printable(name)], f"is not a parameter; {suggest(name, self.parameters)}")

    def fit(self, params: Mapping[str, Any]) -> Params:
        """The canonical form of a user's or a past trial's values, or an `InvalidRequest`."""
        self.check_names(params)
        fitted: Params = {}
        for name in self.parents_first:
            if self.is_active(name, fitted):
                spec = self.specs[name]
                if name not in params and not spec.has_default:
                    raise InvalidRequest.at([name], "is missing; give a value for it")
                fitted[name] = self.parameters[name].fit(params.get(name, spec.default))
        self.rules.check(fitted)
        return {name: fitted[name] for name in self.parameters if name in fitted}

    def completed(self, partial: Mapping[str, Any], usual: Values) -> Values:
        """Fitted values for all: those of `partial`, and the `usual` ones, or near them, so that the rules are kept."""
        self.check_names(partial)
        values = usual | {name: self.parameters[name].fit(value) for name, value in partial.items()}
        mended = self.rules.mended(values, np.random.default_rng(0), partial, near=True) if self.rules else values
        if mended is None:
            self.rules.check(self.active(values))
        return mended or values

    @cached_property
    def centre(self) -> Values:
        """The middle of each range, or near it where the rules say so."""
        try:
            return self.completed({}, {name: kind.centre for name, kind in self.parameters.items()})
        except InvalidRequest:
            why = "no point was found that keeps these rules; loosen them, or give a start that keeps them"
            raise InvalidRequest.at(["require"], why) from None

    def start_from(self, given: Mapping[str, Any] | None) -> Values:
        """Raises `InvalidRequest` for a study's `start`, or for its `require` if no point keeps that."""
        if not given:
            return self.centre
        try:
            return self.completed(given, {name: kind.centre for name, kind in self.parameters.items()})
        except InvalidRequest as error:
            raise error.within("start") from None

    def filled(self, params: Params) -> Params:
        """A stored point, with the defaults of the parameters that were added after it."""
        return self.fit(self.keys.implied | params) if self.keys.implied.keys() - params.keys() else params

    def holds(self, older: Space) -> bool:
        """Whether each point of `older` is the same point here, with the same key, once new parameters are filled."""
        for name, kind in older.parameters.items():
            before, after = older.specs[name].when or {}, self.specs[name].when or {}
            if not self.parameters[name].holds(kind) or before.keys() != after.keys():
                return False
            for parent, values in after.items():
                gained = set(map(older.specs[parent].position, values)) - {None} - older.conditions[name][parent]
                kept = map(older.discretes[parent].fit, before[parent])
                if gained or not set(map(self.specs[parent].position, kept)) <= self.conditions[name][parent]:
                    return False
        return older.keys.suit(self.reals)

    def from_shares(self, shares: Iterable[float], around: Values) -> Values:
        """The values for one uniform draw from [0, 1) per parameter. Unbounded reals spread `around` a point.

        Those that break a rule are drawn again. If no draw is found that keeps it, they are left as they were.
        """
        draws = list(shares)
        pairs = zip(self.parameters.items(), draws, strict=True)
        values = {name: kind.quantile(share, around[name]) for (name, kind), share in pairs}
        if not self.rules:
            return values
        return self.rules.mended(values, np.random.default_rng([int(share * 2**53) for share in draws])) or values

    def coordinates(self, params: Params) -> Coordinates:
        return {name: self.parameters[name].to_unit(value) for name, value in params.items()}

    def squared_distance(self, one: Params, other: Params) -> float:
        return self.squared_gap(self.coordinates(one), self.coordinates(other))

    def squared_gap(self, one: Coordinates, other: Coordinates) -> float:
        """In the cube. Another unordered choice counts as 1, and so does a parameter that only one point has."""
        total = float(len(one.keys() ^ other.keys()))
        for name, here in one.items():
            gap = here - other.get(name, here)
            total += gap != 0 if name in self._unordered else gap * gap
        return total
