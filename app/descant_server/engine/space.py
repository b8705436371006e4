"""A search space: its parameters, their conditions, and the identity of its points.

`Params` hold a point's active parameters. `Values` hold one value for every parameter, active or not, which is how
the iterate remembers a parameter while its parent has switched it off.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from descant.errors import InvalidRequest
from descant.wire import strict_json
from descant.wire.base import Params, printable, suggest
from descant.wire.space import ParameterSpec, dump_space, parents_first
from descant_server.engine.census import Census
from descant_server.engine.parameters import Discrete, Parameter, Real, make_parameter

Values = dict[str, Any]


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


class Space:
    def __init__(self, specs: Mapping[str, ParameterSpec]) -> None:
        self.specs = specs
        self.parameters: dict[str, Parameter] = {name: make_parameter(name, spec) for name, spec in specs.items()}
        self.reals = {name: kind for name, kind in self.parameters.items() if isinstance(kind, Real)}
        self.discretes = {name: kind for name, kind in self.parameters.items() if isinstance(kind, Discrete)}
        self.parents_first = parents_first(specs)
        # For each conditional parameter, parents first: the levels of each parent at which it is active.
        self.conditions: dict[str, dict[str, frozenset[int]]] = {
            name: {parent: self._levels(parent, values) for parent, values in when.items()}
            for name in self.parents_first
            if (when := specs[name].when)
        }
        counts = {name: self.discretes[name].count if name in self.discretes else None for name in self.parents_first}
        self._census = Census(counts, self.conditions)

    def _levels(self, name: str, values: Iterable[Any]) -> frozenset[int]:
        parameter = self.discretes[name]
        return frozenset(parameter.level(parameter.fit(value)) for value in values)

    @cached_property
    def fingerprint(self) -> str:
        return _digest(strict_json.dumps(dump_space(self.specs)))

    @property
    def is_box(self) -> bool:
        """False only if there are reals and all are unbounded."""
        return not self.reals or any(real.bounded for real in self.reals.values())

    def is_covered_by(self, points: int) -> bool:
        """Whether so many different points are all that there are."""
        return self._census.at_most(points)

    def is_active(self, name: str, params: Params) -> bool:
        """Whether a parameter is active, given the active parameters above it."""
        return name not in self.conditions or all(
            parent in params and self.discretes[parent].level(params[parent]) in levels
            for parent, levels in self.conditions[name].items()
        )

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
        return {name: fitted[name] for name in self.parameters if name in fitted}

    def key(self, params: Params) -> str:
        """Equal for fitted params exactly if they are the same point."""
        tokens = [kind.token(params[name]) if name in params else None for name, kind in self.parameters.items()]
        return _digest(repr(tokens))

    def from_shares(self, shares: Iterable[float], around: Values) -> Values:
        """The values for one uniform draw from [0, 1) per parameter. Unbounded reals spread `around` a point."""
        pairs = zip(self.parameters.items(), shares, strict=True)
        return {name: kind.quantile(share, around[name]) for (name, kind), share in pairs}

    def squared_distance(self, one: Params, other: Params) -> float:
        """In the cube. Another unordered choice counts as 1, and so does a parameter that only one point has."""
        total = float(len(one.keys() ^ other.keys()))
        for name, value in one.items():
            if name in other:
                kind = self.parameters[name]
                gap = kind.to_unit(value) - kind.to_unit(other[name])
                total += gap != 0 if isinstance(kind, Discrete) and not kind.ordered else gap * gap
        return total
