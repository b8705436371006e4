"""Count the points of a space with conditions, exactly, and no further than is needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

Names = frozenset[str]


class Census:
    """`counts` lists the parameters, parents first, with their numbers of levels; None for a continuous one."""

    def __init__(self, counts: Mapping[str, int | None], conditions: Mapping[str, Mapping[str, frozenset[Any]]]):
        self._counts, self._conditions = counts, conditions
        self._children = {name: [child for child in conditions if name in conditions[child]] for name in counts}
        self._by_cap: dict[int, int] = {}

    def at_most(self, points: int) -> bool:
        """Whether the space has no more than so many points."""
        cap = 1 << points.bit_length()
        if cap not in self._by_cap:
            self._by_cap[cap] = self._count(frozenset(self._counts), cap, {})
        return self._by_cap[cap] <= points

    def _count(self, undecided: Names, cap: int, seen: dict[Names, int]) -> int:
        """The ways, up to `cap`, to set the parameters that no choice so far has switched off."""
        product = 1
        for group in self._groups(undecided):
            if group not in seen:
                top = next(name for name in self._counts if name in group)
                total = 0
                for switched_off, levels in self._branches(top, cap).items():
                    total += levels * self._count(group - {top} - self._with_descendants(switched_off), cap, seen)
                    if total >= cap:
                        break
                seen[group] = total
            product *= seen[group]
            if product >= cap:
                return cap
        return product

    def _branches(self, name: str, cap: int) -> Counter[Names]:
        """For each set of children, how many of the parameter's levels switch off just those."""
        allowed = {child: self._conditions[child][name] for child in self._children[name]}
        listed = frozenset[Any]().union(*allowed.values())
        branches = Counter(frozenset(child for child in allowed if level not in allowed[child]) for level in listed)
        branches[frozenset(allowed)] += (self._counts[name] or cap) - len(listed)
        return +branches

    def _with_descendants(self, names: Names) -> set[str]:
        found = set(names)
        for child, parents in self._conditions.items():
            if not found.isdisjoint(parents):
                found.add(child)
        return found

    def _groups(self, names: Names) -> Iterator[Names]:
        """The sets of parameters that no condition joins to one another."""
        left = set(names)
        while left:
            group = [left.pop()]
            for name in group:
                linked = left.intersection([*self._children[name], *self._conditions.get(name, ())])
                left -= linked
                group += linked
            yield frozenset(group)
