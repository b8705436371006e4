"""What more trials are likely to gain."""

from __future__ import annotations

from typing import Final

from pydantic import Field

from descant.wire.base import Answer

HORIZON: Final = 20  # the trials that a forecast looks ahead by default, and that `min_gain` asks about


class Forecast(Answer):
    """Gains are in the value's units, and positive whether it is minimised or maximised."""

    trials: int = Field(description="How many more trials it looks ahead.")
    likely: float | None = Field(
        None, description="The median of how much the true best value will improve. Null while too little is known."
    )
    at_most: float | None = Field(None, description="The 90th percentile of the same.")
    noise: float | None = Field(None, description="The standard deviation between seeds, or null if it is unknown.")
    summary: str = Field(description="One sentence to act on.")
    at_bounds: dict[str, str] = Field(
        {}, description="The parameters whose bound the best point presses on, each with `low` or `high`."
    )
