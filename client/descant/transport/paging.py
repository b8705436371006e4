"""Reading a backend's lists to their ends, a page at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from descant.transport.backend import Backend
from descant.wire import limits
from descant.wire.base import Item, Page
from descant.wire.events import Event
from descant.wire.study import StudyInfo
from descant.wire.trial import TrialInfo, TrialState


def all_studies(backend: Backend, project: str | None = None) -> Iterator[StudyInfo]:
    return all_items(partial(backend.list_studies, project=project, limit=limits.PAGE_SIZE))


def all_trials(
    backend: Backend, study: str, state: TrialState | None = None, *, expected: int | None = None
) -> Iterator[TrialInfo]:
    """A caller that will stop after `expected` trials is spared a larger page."""
    size = min(expected or limits.PAGE_SIZE, limits.PAGE_SIZE)
    return all_items(partial(backend.list_trials, study, state=state, limit=size))


def all_events(backend: Backend, study: str) -> Iterator[Event]:
    return all_items(partial(backend.list_events, study, limit=limits.PAGE_SIZE))


def all_items(fetch: Callable[..., Page[Item]]) -> Iterator[Item]:
    page = fetch()
    yield from page.items
    while page.next is not None:
        page = fetch(cursor=page.next)
        yield from page.items
