"""Hydra's sweeps as a space, and a point of it as overrides."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import IntervalSweep, Override, QuotedString, RangeSweep, Transformer

from descant.errors import InvalidRequest
from descant.files.hydra import spell
from descant.integrations._dimensions import Choices


class Overrides:
    def __init__(self, parser: OverridesParser, params: Mapping[str, Any], arguments: Iterable[str]) -> None:
        """The command line's `arguments` win over `params`, which may also hold a study file's parameters."""
        self.space: dict[str, dict[str, Any]] = {}
        self._keys: dict[str, str] = {}  # with the plus that a name lacks
        self._fixed: dict[str, str] = {}
        self._choices: dict[str, Choices] = {}
        self._spellings: dict[str, dict[str, str]] = {}
        for key, given in params.items():
            if isinstance(given, Mapping) and "type" in given:
                self._keys[key.lstrip("+")], self.space[key.lstrip("+")] = key, dict(given)
            else:
                self._add(parser.parse_overrides([f"{key}={given if isinstance(given, str) else spell(given)}"])[0])
        for override in parser.parse_overrides(list(arguments)):
            self._add(override)

    def of(self, params: Mapping[str, Any]) -> list[str]:
        chosen = [f"{self._keys.get(name, name)}={self._spelled(name, value)}" for name, value in params.items()]
        return [*self._fixed.values(), *chosen]

    def _spelled(self, name: str, value: Any) -> str:
        if name not in self._choices:
            return spell(value)
        return self._spellings[name][repr(self._choices[name].decode(value))]

    def _add(self, override: Override) -> None:
        key = override.get_key_element()
        name = key.lstrip("+~")
        for earlier in (self.space, self._fixed, self._choices):
            earlier.pop(name, None)
        if not override.is_sweep_override():
            self._fixed[name] = override.input_line
            return
        self._keys[name], sweep = key, override.value()
        if isinstance(sweep, IntervalSweep):
            kind = "int" if isinstance(sweep.start, int) and isinstance(sweep.end, int) else "float"
            self.space[name] = {"type": kind, "low": sweep.start, "high": sweep.end, "log": "log" in sweep.tags}
        elif isinstance(sweep, RangeSweep):
            self.space[name] = _range(name, sweep)
        else:
            choices = [(_plain(element), _written(element)) for element in override.sweep_iterator()]
            self._choices[name] = Choices(value for value, _ in choices)
            self._spellings[name] = {repr(value): spelling for value, spelling in choices}
            self.space[name] = self._choices[name].spec


def _plain(element: Any) -> Any:
    """A list or a map is known by its text."""
    if isinstance(element, QuotedString):
        return element.text
    return None if element is None else Transformer.encode(element)


def _written(element: Any) -> str:
    """`choice` has taken the quotes off its text, without which '1' would come back as a number."""
    return spell(element) if isinstance(element, str) else str(Transformer.str(element))


def _range(name: str, sweep: RangeSweep) -> dict[str, Any]:
    """As in Hydra, the stop is left out."""
    given = sweep.start, sweep.stop, sweep.step
    if not all(map(math.isfinite, given)):
        raise InvalidRequest.at([name], "a range needs finite numbers")
    start, stop, step = (Fraction(str(number)) for number in given)
    if not step or (count := math.ceil((stop - start) / step)) < 1:
        raise InvalidRequest.at([name], f"range{given} is empty; its step must lead from its start to its stop")
    kind = int if all(isinstance(number, int) for number in given) else float
    low, high = sorted(map(kind, (start, start + (count - 1) * step)))
    return {"type": kind.__name__, "low": low, "high": high, "step": kind(abs(step)), "log": "log" in sweep.tags}
