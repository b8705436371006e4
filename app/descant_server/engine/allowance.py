"""What the budget still allows. The service works it out, and the engine plans within it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Final

_ROUNDING: Final = 1e-9  # twenty-seven trials of 1/27 must fit a budget of 1


@dataclass(frozen=True, slots=True)
class Allowance:
    """Costs are in full trainings at the study's average cost. Trials that are out are already taken off."""

    trials: float = math.inf
    cost: float = math.inf
    whole_cost: float = math.inf  # the budget from the beginning

    def fits(self, price: float, trials: int = 1) -> bool:
        return trials <= self.trials and price <= self.cost + _ROUNDING


UNLIMITED: Final = Allowance()
