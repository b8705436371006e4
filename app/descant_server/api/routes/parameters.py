"""The path and query parameters that several routes share."""

from typing import Annotated

from fastapi import Path, Query

from descant.wire import limits

Study = Annotated[str, Path(description="The study's id, or its name if that holds no slash.")]
TrialNumber = Annotated[int, Path(description="The trial's number, from 0.")]
Limit = Annotated[int, Query(ge=1, le=limits.PAGE_SIZE, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(description="The `next` of the page before.")]
