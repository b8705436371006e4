"""How far a training may be cut short, and what that costs."""

from __future__ import annotations

import math
from dataclasses import dataclass

Level = float | None  # a fidelity below full; None is full


@dataclass(frozen=True, slots=True)
class Fidelity:
    """`cheapest` above `full` is a tolerance."""

    cheapest: float
    full: float
    resumes: bool = False

    @property
    def is_tolerance(self) -> bool:
        return self.cheapest > self.full

    @property
    def is_whole(self) -> bool:
        return self.cheapest % 1 == 0 and self.full % 1 == 0

    def price(self, level: Level, continues: float | None = None) -> float:
        """In full trainings. It also orders the levels."""
        reached = 1.0 if level is None else self._effort(level) / self._effort(self.full)
        return reached if continues is None else reached - self.price(continues)

    def level_at(self, price: float) -> Level:
        """The level whose price is nearest."""
        effort = price * self._effort(self.full)
        level = self.cheapest * 10 ** (1 - effort) if self.is_tolerance else effort
        level = round(level) if self.is_whole else float(f"{level:.3g}")
        level = min(level, self.cheapest) if self.is_tolerance else max(level, self.cheapest)
        return None if price >= 1 or (level <= self.full if self.is_tolerance else level >= self.full) else level

    def _effort(self, level: float) -> float:
        return 1 + math.log10(self.cheapest / level) if self.is_tolerance else level
