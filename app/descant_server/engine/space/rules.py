"""A space's rules, and the search for a point that keeps them where few do."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, Final

import numpy as np

from descant.errors import InvalidRequest
from descant.wire.base import BadField, Params, shown
from descant.wire.rules import parse_rules
from descant.wire.space import ParameterSpec
from descant_server.engine.space.parameters import Discrete, Parameter, UnboundedReal

Values = dict[str, Any]

_MOST_OPERATIONS: Final = 1_500_000  # in one search, however long the rules are
_MOST_CHECKS: Final = 20_000
_EVEN_DRAWS: Final = 40  # where rules are easy to keep, these spread points evenly over all that keep them
_PATIENCE: Final = 40  # moves for each parameter that bring nothing, before a descent starts again elsewhere
_SHRINKINGS: Final = 16
_SWEEPS: Final = 6  # draws of each parameter that take a point from the edge where a descent ends


class Rules:
    """`active` gives the point that values describe. Raises `InvalidRequest` for a rule that cannot be read."""

    def __init__(
        self,
        texts: Sequence[str],
        specs: Mapping[str, ParameterSpec],
        kinds: Mapping[str, Parameter],
        active: Callable[[Values], Params],
    ) -> None:
        try:
            self.each = parse_rules(texts, specs)
        except BadField as error:
            raise InvalidRequest.at(error.path, str(error)) from None
        self._active, names = active, [name for rule in self.each for name in rule.names]
        for name in names:  # it grows as it is read
            names += [parent for parent in specs[name].when or () if parent not in names]
        self.kinds = [kind for name, kind in kinds.items() if name in names]  # those that bear on any rule
        self._all_kinds = list(kinds.values())
        size = sum(rule.size for rule in self.each) + len(kinds)
        self.checks = min(_MOST_CHECKS, _MOST_OPERATIONS // max(size, 1))  # how many points one search may look at

    def __bool__(self) -> bool:
        return bool(self.each)

    def allow(self, params: Params) -> bool:
        return not any(rule.breach(params) for rule in self.each)

    def breach(self, params: Params) -> float:
        """0 where all are kept. On a log scale, so that one rule over large numbers does not drown the others."""
        return sum(math.log1p(rule.breach(params)) for rule in self.each)

    def check(self, params: Params) -> None:
        for rule in self.each:
            if rule.breach(params):
                values = {name: value for name, value in params.items() if name in rule.names}
                why = f"{shown(values, 200)} breaks the rule {shown(rule.text, 200)}; give values that keep it"
                raise InvalidRequest.at([], why)

    def mended(
        self, values: Values, random: np.random.Generator, fixed: Collection[str] = (), *, near: bool = False
    ) -> Values | None:
        """`values` with others for the parameters that the rules need changed. None if no such values are found.

        They are as `near` as it can find, or else spread over all that keep the rules.
        """
        if self.allow(self._active(values)):
            return values
        search = _Search(self, values, [kind for kind in self.kinds if kind.name not in fixed], random)
        return search.near() if near else search.anywhere()

    def around(self, values: Values, random: np.random.Generator) -> Iterator[Values]:
        """Values that differ from these in one parameter. They lead on from the one known point of a region."""
        search = _Search(self, values, self._all_kinds, random)
        return (search.move(values)[1] for _ in range(min(self.checks, _PATIENCE * len(self._all_kinds))))

    def breach_of(self, values: Values) -> float:
        return self.breach(self._active(values))


class _Search:
    def __init__(self, rules: Rules, values: Values, free: Sequence[Parameter], random: np.random.Generator) -> None:
        self._rules, self._given, self._free, self._random = rules, values, free, random
        self._left = rules.checks if free else 0

    def near(self) -> Values | None:
        return self._descend(self._given) or self.anywhere()

    def anywhere(self) -> Values | None:
        for _ in range(min(_EVEN_DRAWS, self._left)):
            if not self._breach(values := self._drawn()):
                return values
        sizes = [kind.count if isinstance(kind, Discrete) else math.inf for kind in self._free]
        levels = [kind for kind in self._free if isinstance(kind, Discrete)]
        is_small = math.prod(map(float, sizes)) <= self._rules.checks
        while self._left > (self._rules.checks // 2 if is_small else 0):
            if found := self._descend(self._drawn()):
                return self._mixed(found)
        return next((each for each in self._all(levels) if not self._breach(each)), None) if is_small else None

    def _breach(self, values: Values) -> float:
        self._left -= 1
        return self._rules.breach_of(values)

    def _drawn(self) -> Values:
        shares = zip(self._free, self._random.random(len(self._free)).tolist(), strict=True)
        return self._given | {kind.name: kind.quantile(share, self._given[kind.name]) for kind, share in shares}

    def _all(self, kinds: Sequence[Discrete]) -> Iterator[Values]:
        for levels in itertools.product(*(self._random.permutation(kind.count).tolist() for kind in kinds)):
            yield self._given | {kind.name: kind.value(level) for kind, level in zip(kinds, levels, strict=True)}

    def move(self, values: Values) -> tuple[Parameter, Values]:
        """One parameter, by anything from a thousandth of its range to all of it."""
        which, size, side = self._random.random(3).tolist()
        kind = self._free[int(which * len(self._free))]
        if isinstance(kind, Discrete) and not kind.ordered:
            return kind, values | {kind.name: kind.quantile(size, None)}
        return kind, values | {kind.name: kind.moved(values[kind.name], math.copysign(1e-3 ** (size**2), side - 0.5))}

    def _descend(self, values: Values) -> Values | None:
        breach, idle = self._breach(values), 0
        while breach and self._left > 0 and idle < _PATIENCE * len(self._free):
            kind, other = self.move(values)
            tried = [(self._breach(other), other)]
            if tried[0][0] and (aimed := _root(kind, (breach, values), tried[0])):
                tried.append((self._breach(aimed), aimed))
            lowest, best = min(tried, key=lambda pair: pair[0])
            idle = 0 if lowest < 0.99 * breach else idle + 1
            if lowest <= breach:
                breach, values = lowest, best
        return None if breach else values

    def _mixed(self, values: Values) -> Values:
        """Slice sampling: each parameter in turn is drawn from a stretch that shrinks until the draw is allowed."""
        for at in self._random.permutation(_SWEEPS * len(self._free)).tolist():
            kind = self._free[at % len(self._free)]
            here = kind.to_unit(values[kind.name])
            low, high = (here - 1, here + 1) if isinstance(kind, UnboundedReal) else (0.0, 1.0)
            for _ in range(min(_SHRINKINGS, self._left)):
                unit = self._random.uniform(low, high)
                if not self._breach(other := values | {kind.name: kind.from_unit(unit)}):
                    values = other
                    break
                low, high = (unit, high) if unit < here else (low, unit)
        return values


def _root(kind: Parameter, one: tuple[float, Values], other: tuple[float, Values]) -> Values | None:
    """Where the breach would end if it were linear in the parameter. Only so is an equation over a wide range met."""
    if isinstance(kind, Discrete) and not kind.ordered:
        return None
    before, after = (math.expm1(min(breach, 700.0)) for breach in (one[0], other[0]))
    here, there = kind.to_unit(one[1][kind.name]), kind.to_unit(other[1][kind.name])
    if before == after or not math.isfinite(root := here + (there - here) * before / (before - after)):
        return None
    return one[1] | {kind.name: kind.from_unit(root)}
