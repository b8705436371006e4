"""What a study keeps of an earlier one: a model in that study's own space, which serves however the new one grows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Final

from pydantic import Field, model_validator

from descant.wire import limits
from descant.wire.base import BadField, NamedValues, Number, Request
from descant.wire.parsing import parse
from descant.wire.space import SpaceSpec, dump_space
from descant_server.engine.space.parameters import Discrete
from descant_server.engine.space.space import Space

KEPT_POINTS: Final = 64

_Small = Annotated[Number, Field(ge=-100, le=100)]
_Row = Annotated[list[Number | None], Field(max_length=limits.PARAMETERS)]


class View(Request):
    """A Gaussian process over one warping of the losses."""

    losses: list[_Small] = Field(max_length=KEPT_POINTS)  # standardised, so they have no unit
    settings: list[_Small] = Field(max_length=2 * limits.PARAMETERS + 3)  # of the kernel


class Lesson(Request):
    """What is known of one objective."""

    best: NamedValues
    rows: list[_Row] = Field(min_length=1, max_length=KEPT_POINTS)  # cube coordinates, the best first; null if inactive
    points: int = Field(default=0, ge=0, le=10**12)  # how many the study had
    whole: View
    magnified: View  # brings out the differences among good points


class _Stored(Request):
    name: str = Field(max_length=limits.STUDY_NAME_LENGTH)
    space: SpaceSpec | None
    lessons: list[Lesson | None]

    @model_validator(mode="after")
    def _check_sizes(self) -> _Stored:
        kinds = Space(self.space or {}).parameters.values()
        varied = [kind for kind in kinds if not isinstance(kind, Discrete) or kind.count > 1]
        axes = sum(not isinstance(kind, Discrete) or kind.ordered for kind in varied)
        for at, lesson in enumerate(self.lessons):
            if lesson and (
                {len(row) for row in lesson.rows} != {len(varied)}
                or {(len(view.losses), len(view.settings)) for view in (lesson.whole, lesson.magnified)}
                != {(len(lesson.rows), len(varied) + 3 + axes)}
                or any(kind.spec.misfit(lesson.best[kind.name]) for kind in kinds if kind.name in lesson.best)
            ):
                raise BadField(["lessons", at], "does not fit its space; export the study again")
        return self


@dataclass(frozen=True, eq=False)
class Earlier:
    """`lessons` has one for each objective of the study that learns; None where this one has nothing to teach."""

    name: str
    space: Space
    lessons: tuple[Lesson | None, ...]

    @classmethod
    def from_json(cls, data: Any) -> Earlier:
        """Raises `InvalidRequest`."""
        stored = parse(_Stored, data)
        return cls(stored.name, Space(stored.space or {}), tuple(stored.lessons))

    @cached_property
    def json(self) -> dict[str, Any]:
        lessons = [lesson and lesson.model_dump() for lesson in self.lessons]
        return {"name": self.name, "space": dump_space(self.space.specs) or None, "lessons": lessons}

    def lesson(self, objective: int) -> Lesson | None:
        return self.lessons[objective] if objective < len(self.lessons) else None

    def shares_any(self, names: Iterable[str]) -> bool:
        return not self.space.parameters.keys().isdisjoint(names)
