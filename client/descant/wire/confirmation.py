"""Training the best few points again, on fresh seeds."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from descant.wire import limits
from descant.wire.base import Answer, Count, Name, Natural, Params, Request
from descant.wire.trial import TrialInfo


class Confirm(Request):
    """Sent again, it queues only what the same points still lack."""

    top: Annotated[Count, Field(le=limits.CONFIRMED_POINTS)] = Field(
        3, description="The best points. With several objectives, the first of the front."
    )
    repeats: Annotated[Count, Field(le=limits.CONFIRMING_REPEATS)] = Field(3, description="Fresh seeds for each.")
    numbers: Annotated[list[Natural], Field(min_length=1, max_length=limits.CONFIRMED_POINTS)] | None = Field(
        None, description="Complete trials whose points to confirm, in place of `top`."
    )
    request_id: Name | None = None


class Confirmed(Answer):
    number: int = Field(description="The point's first complete trial.")
    params: Params
    mean: float = Field(description="Of all the point's results. With several objectives, of the first.")
    standard_error: float | None = Field(description="Of that mean; null with one result.")
    means: list[float] = Field(description="One for each objective.")
    standard_errors: list[float | None]
    fresh_mean: float | None = Field(description="`mean` without the results that chose the point, so without luck.")
    trials: list[int] = Field(description="The complete trials that make the mean.")
    failed: int = Field(description="The fresh trials that failed.")
    feasible: bool = Field(description="Whether the means of its constraints still hold.")


class Confirmation(Answer):
    points: list[Confirmed] = Field(description="Best first, as they stand now.")
    trials: list[TrialInfo] = Field(description="Those still to be trained. They are handed out before any other.")
    summary: str
