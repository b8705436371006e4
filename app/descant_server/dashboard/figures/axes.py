"""The axis of a parameter: linear, logarithmic, or one place for each choice."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Final

from descant.wire.strict_json import canonical
from descant_server.dashboard.figures.style import Json, axis, label, log_ticks, round_values
from descant_server.dashboard.wording import exact, number
from descant_server.service.analysis.outliers import LARGEST

_MOST_TICKS: Final = 12
_PADDING: Final = 0.04
_EXTRA_GAP: Final = 0.12  # of a range


class NumberAxis:
    has_choices = False

    def __init__(self, name: str, spec: Mapping[str, Any], tried: Sequence[Any], names: Collection[str]) -> None:
        self._names = names
        self.name, self._log, self._whole = name, bool(spec.get("log")), spec["type"] == "int"
        self._bounded = not spec.get("scale")
        ends = (spec["low"], spec["high"]) if self._bounded else (min(tried, default=0), max(tried, default=0))
        self._ends = (max(ends[0], -LARGEST), min(ends[1], LARGEST))
        self._extras = _places_of_extras(spec)
        ends = (min([ends[0], *self._extras.values()]), max([ends[1], *self._extras.values()]))
        self._low, self._high = map(self._stretched, ends)
        if self._low == self._high:
            slack = max(abs(self._low), 1) / 2
            self._low, self._high = self._low - slack, self._high + slack

    def place(self, value: Any) -> float:
        return float(self._extras.get(value, value))

    def share(self, value: Any) -> float:
        return (self._stretched(self._extras.get(value, value)) - self._low) / (self._high - self._low)

    def grid(self, count: int) -> list[Any]:
        places = (self._low + index / (count - 1) * (self._high - self._low) for index in range(count))
        return [10 ** min(place, 308) if self._log else place for place in places]

    def ticks(self) -> list[tuple[float, str]]:
        """Shares and their labels."""
        return [(self.share(value), number(value)) for value in self._labelled()]

    def _labelled(self) -> list[float]:
        values = round_values(*self._ends, log=self._log, whole=self._whole)
        return [*self._extras, *(value for value in values if value > 0 or not self._log)]

    def layout(self) -> Json:
        span = self._high - self._low
        settings: Json = log_ticks(*self._ends) if self._log else {"type": "linear"}
        if self._bounded:
            settings["range"] = [self._low - _PADDING * span, self._high + _PADDING * span]
        if self._whole and not self._log and span < 8:
            settings["dtick"] = 1
        if self._extras:
            values = self._labelled()
            settings |= {"tickvals": list(map(self.place, values)), "ticktext": list(map(number, values))}
        return axis(self.name, self._names, **settings)

    def _stretched(self, value: float) -> float:
        return math.log10(value) if self._log else max(-LARGEST, min(value, LARGEST))


def _places_of_extras(spec: Mapping[str, Any]) -> dict[float, float]:
    """Exact values beyond a range stand just outside it, as a log scale has no place for 0."""
    if not (also := sorted(spec.get("also", ()))):
        return {}
    low, high = spec["low"], spec["high"]
    below, above = [each for each in also if each < low], [each for each in also if each > high]
    ranks = [(low, at - len(below)) for at in range(len(below))] + [(high, at + 1) for at in range(len(above))]
    if spec.get("log"):
        factor = math.exp(_EXTRA_GAP * ((math.log(high) - math.log(low)) or 1))
        places = [min(max(end * factor ** max(-4, min(rank, 4)), 1 / LARGEST), LARGEST) for end, rank in ranks]
    else:
        places = [end + rank * _EXTRA_GAP * ((high - low) or 1) for end, rank in ranks]
    return dict(zip(below + above, places, strict=True))


class ChoiceAxis:
    """Choices stand at 0, 1, 2, … in their declared order. Of very many, only those that were tried are shown."""

    has_choices = True

    def __init__(self, name: str, spec: Mapping[str, Any], tried: Sequence[Any], names: Collection[str]) -> None:
        self._names = names
        self.name, self._choices = name, spec["choices"]
        if len(self._choices) > _MOST_TICKS and tried:
            seen = set(map(canonical, tried))
            self._choices = [choice for choice in self._choices if canonical(choice) in seen]
        self._places = {canonical(choice): place for place, choice in enumerate(self._choices)}

    def place(self, value: Any) -> float:
        return self._places[canonical(value)]

    def share(self, value: Any) -> float:
        return (self.place(value) + 0.5) / len(self._choices)

    def grid(self, count: int) -> list[Any]:
        return list(self._choices[:: math.ceil(len(self._choices) / count)])

    def ticks(self) -> list[tuple[float, str]]:
        choices = self.grid(_MOST_TICKS)
        texts = [number(choice, 4) if isinstance(choice, float) else exact(choice) for choice in choices]
        return [(self.share(choice), label(text, 16, texts)) for choice, text in zip(choices, texts, strict=True)]

    def layout(self) -> Json:
        places, texts = [self.place(choice) for choice in self.grid(_MOST_TICKS)], [text for _, text in self.ticks()]
        return axis(
            self.name,
            self._names,
            type="linear",
            range=[-0.5, len(self._choices) - 0.5],
            tickvals=places,
            ticktext=texts,
        )


Axis = NumberAxis | ChoiceAxis
