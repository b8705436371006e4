"""The identity of a point, which does not change as its space grows.

Reals must be rounded before they are compared, or a poll that steps out and back would train its centre again. No one
rounding suits every range, so each parameter keeps the scale that it was first declared with.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Final

from descant.wire.base import Params
from descant.wire.space import ParameterSpec
from descant_server.engine.space.kinds import make_parameter
from descant_server.engine.space.parameters import Real

_MOST_GROWTH: Final = 16  # the rounding errors of a step grow with the range, and must stay far below a key's rounding


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


class Keys:
    """`first` has each parameter as first declared. `implied` has the defaults of those that were added later."""

    def __init__(self, first: Mapping[str, ParameterSpec], implied: Params | None = None) -> None:
        self.first, self.implied = first, implied or {}
        kinds = {name: make_parameter(name, spec) for name, spec in first.items()}
        self._widths = {name: kind.width for name, kind in kinds.items() if isinstance(kind, Real)}
        self._original = [kind for name, kind in kinds.items() if name not in self.implied]
        self._added = [(kinds[name], kinds[name].token(kinds[name].fit(v))) for name, v in sorted(self.implied.items())]

    def key(self, params: Params) -> str:
        """Equal for fitted params exactly if they are the same point."""
        tokens = [kind.token(params[kind.name]) if kind.name in params else None for kind in self._original]
        for kind, default in self._added:  # at its default it leaves no mark, so older points keep their keys
            if kind.name in params and (token := kind.token(params[kind.name])) != default:
                tokens.append((kind.name, token))
        return digest(repr(tokens))

    def suit(self, reals: Mapping[str, Real]) -> bool:
        """Whether these reals are still near enough to their first scales."""
        return all(1 <= reals[name].width / width <= _MOST_GROWTH for name, width in self._widths.items())

    def extended(self, specs: Mapping[str, ParameterSpec]) -> Keys:
        """The same keys for a larger space, whose new parameters have defaults."""
        added = {name: spec for name, spec in specs.items() if name not in self.first}
        return Keys({**self.first, **added}, self.implied | {name: spec.default for name, spec in added.items()})
