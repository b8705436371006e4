"""Which point of a front to ship."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Final

from descant.transport.backend import Backend
from descant.wire.study import StudyInfo
from descant_server.dashboard.wording import value_names

_LISTED: Final = 50


def choice(backend: Backend, study: StudyInfo, by: str = "", limits: Sequence[float | None] = ()) -> dict[str, Any]:
    """What `front.html` shows. `limits` go by the objectives' order."""
    names = value_names(study)
    by = by if by in names else names[0]
    within = {name: limit for name, limit in zip(names, limits, strict=False) if limit is not None}
    choices = backend.list_front(study.id, by=by, within=within, limit=_LISTED).items if study.objectives else []
    return {"by": by, "within": within, "choices": choices}
