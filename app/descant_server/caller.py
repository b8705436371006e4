"""On whose behalf the server works. The store reads it, so no route has to remember a token's project."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Final, NamedTuple

from descant.errors import Forbidden
from descant.wire import limits
from descant.wire.base import shown


class Caller(NamedTuple):
    """A token. Where none is needed, as on a database opened directly, every field is None."""

    name: str | None = None
    role: str | None = None
    project: str | None = None

    def sees(self, project: str | None) -> bool:
        return self.project is None or self.project == project

    def require(self, project: str | None) -> None:
        if not self.sees(project):
            cure = "leave it out, or use a token with no project"
            raise Forbidden(f"project: this token is bound to {shown(self.project, limits.NAME_LENGTH)}; {cure}")

    def placing(self, project: str | None) -> str | None:
        """The project for a new study or token, given the one that was asked for."""
        self.require(project := project or self.project)
        return project

    @property
    def signature(self) -> str:
        """For the end of a line in the log."""
        return "" if self.name is None else f" by {shown(self.name, 2 * limits.NAME_LENGTH + 2)}"


NOBODY: Final = Caller()

_CURRENT: Final[ContextVar[Caller]] = ContextVar("caller", default=NOBODY)


def current() -> Caller:
    return _CURRENT.get()


@contextmanager
def acting_as(caller: Caller) -> Iterator[None]:
    before = _CURRENT.set(caller)
    try:
        yield
    finally:
        _CURRENT.reset(before)
