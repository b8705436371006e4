"""What one attempt has asked for. Names that the study knows are answered here, and reach it with later requests."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from descant.errors import InvalidRequest
from descant.wire.base import Params
from descant.wire.space import ParameterSpec, parse_space
from descant.wire.suggestions import Asked, Presets, declared_value, range_of, repeated_value


class Suggestions:
    """A study that is defined by running gives `presets`. Of any other, `space` is the one last seen."""

    def __init__(self, presets: Presets | None = None, space: Mapping[str, Any] = {}) -> None:
        self.presets, self._space = presets, {} if presets else space
        self.asked: dict[str, Asked] = {}
        self._stored: set[str] = set()

    def value(self, name: str, spec: ParameterSpec, params: Params, ask_study: Callable[[], Any]) -> Any:
        asked = range_of(spec)
        if self.presets is None:
            with suppress(InvalidRequest, KeyError):  # the study says what is wrong, as its space may have changed
                declared = {key: value for key, value in self._space[name].items() if key != "when"}
                return repeated_value(name, asked, declared_value(name, asked, parse_space({name: declared}), params))
            return ask_study()
        if name in self.asked:
            return repeated_value(name, asked, self.asked[name].value)
        if self.presets.known.get(name) == ("choices" in asked):
            value = self.presets.value(name, asked)
        else:
            value = ask_study()
            self._stored.add(name)
        self.asked[name] = Asked(parameter=spec, value=value)
        return value

    @property
    def knows_no_name(self) -> bool:
        return self.presets is not None and not self.presets.known and not self.asked

    def unstored(self) -> dict[str, Asked]:
        return {name: each for name, each in self.asked.copy().items() if name not in self._stored}

    def note_stored(self, asked: Mapping[str, Asked]) -> None:
        self._stored.update(asked)
