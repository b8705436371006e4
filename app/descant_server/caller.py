"""On whose behalf the server works. The store reads it, so no route has to remember a token's project."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Final, NamedTuple


class Caller(NamedTuple):
    """A token. Where none is needed, as on a database opened directly, every field is None."""

    name: str | None = None
    role: str | None = None
    project: str | None = None

    def sees(self, project: str | None) -> bool:
        return self.project is None or self.project == project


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
