"""The axis of a study's values."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Final, Literal

from descant.wire.study import StudyInfo
from descant_server.dashboard.figures.style import Json, axis, log_ticks, marker, round_values
from descant_server.dashboard.wording import number, value_names
from descant_server.service.analysis.outliers import LARGEST, usual_range

Scale = Literal["auto", "linear", "log"]

_LOG_RATIO: Final = 10
_EDGE: Final = 0.08  # how far beyond the others a wild value is drawn, as a share of their range


class ValueAxis:
    """`auto` draws wild values at the edge, and takes logarithms if the losses crowd near zero."""

    def __init__(
        self, study: StudyInfo, values: Iterable[float], scale: Scale = "auto", objective: int | str = 0
    ) -> None:
        """In place of an objective's position, `objective` may be the title of another measure."""
        self._names = value_names(study)
        self.title = objective if isinstance(objective, str) else self._names[objective]
        self.sign = -1 if not isinstance(objective, str) and study.directions[objective] == "maximize" else 1
        known = [max(-LARGEST, min(value, LARGEST)) for value in values] or [0.0]
        positive = [value for value in known if value > 0]
        self.log = scale == "log" and bool(positive)
        if scale == "auto":
            self.low, self.high = usual_range(known)
            crowded = statistics.median(known) - self.low < (self.high - self.low) / 8
            self.log = self.sign > 0 and crowded and 0 < self.low * _LOG_RATIO < self.high
        else:
            self.low, self.high = min(positive if self.log else known), max(known)

    def is_wild(self, value: float) -> bool:
        return not self.low <= value <= self.high

    def place(self, value: float) -> float:
        if not self.is_wild(value):
            return value
        return self._at(1 + _EDGE if value > self.high else -_EDGE)

    def share(self, value: float) -> float:
        """From 0 at the lowest usual value to 1 at the highest."""
        clipped = max(self.low, min(value, self.high))
        low, high, value = map(math.log if self.log else float, (self.low, self.high, clipped))
        return (value - low) / (high - low) if high > low else 0.5

    def _at(self, share: float) -> float:
        if not self.log:
            return self.low + share * (self.high - self.low)
        power = math.log(self.low) + share * (math.log(self.high) - math.log(self.low))
        return math.exp(min(power, math.log(LARGEST)))

    def marker(self, look: tuple[str, str], values: Sequence[float], crowd: int) -> Json:
        """Wild values are triangles that point to where they lie."""
        usual = marker(look, crowd)
        if not any(map(self.is_wild, values)):
            return usual
        symbols = ["triangle-up" if v > self.high else "triangle-down" if v < self.low else look[1] for v in values]
        sizes = [usual["size"] + 4 * self.is_wild(value) for value in values]
        return usual | {"symbol": symbols, "size": sizes, "line": {"width": int(look[1].endswith("open"))}}

    def ticks(self) -> list[tuple[float, str]]:
        """Shares and their labels."""
        return [(self.share(value), number(value)) for value in round_values(self.low, self.high, log=self.log)]

    def layout(self, **settings: object) -> Json:
        if self.low == self.high and abs(self.low) > 1e-300 and not self.log:  # Plotly would go to ±1 of it
            settings["range"] = sorted([self.low * 0.8, self.low * 1.2])
        return axis(
            self.title, self._names, **(log_ticks(self.low, self.high) if self.log else {"type": "linear"}), **settings
        )
