"""Opening the place where the studies are."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Final

from descant.errors import NotFound
from descant.transport import urls
from descant.transport.connection import Connection, connect
from descant.transport.retries import RETRY_SECONDS

_PROMPT_SECONDS: Final = 15.0  # somebody at a prompt would rather hear of an outage than sit through it


class NoDatabase(NotFound):
    code = "no_database"


def require_database(url: str, setting: str) -> None:
    """Opening a SQLite file creates it, and a command that only reads must leave no empty one behind."""
    if (file := urls.sqlite_file(url)) and not file.exists():
        raise NoDatabase(f"there is no database at {file.absolute()}; change to its folder, or give {setting}")


@contextmanager
def connected(
    url: str | None, *, create: bool = False, wait: float | None = None, patient: bool = False
) -> Iterator[Connection]:
    """Unless `create` is set, a SQLite file that is not there stays absent. A `patient` caller outlasts outages."""
    resolved = urls.resolve_url(url)
    if not create:
        require_database(resolved, "--url or DESCANT_URL")
    retry_seconds = RETRY_SECONDS if patient else _PROMPT_SECONDS
    with closing(connect(resolved, wait_for_server=wait, retry_seconds=retry_seconds)) as connection:
        yield connection
