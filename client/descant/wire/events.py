"""What was done to a study, by whom and when."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from descant.wire.base import Answer, Time


class Event(Answer):
    number: int
    at: Time
    by: str | None = Field(description="The token's name. Null with no token, and for what the study did by itself.")
    action: str = Field(
        description="`created`, `changed`, `paused`, `resumed`, `stopped`, `invalidated`, `retried`, `added`, "
        "`queued` or `imported`."
    )
    detail: dict[str, Any] = Field(description="For `changed`, each field's `from` and `to`.")
    summary: str
