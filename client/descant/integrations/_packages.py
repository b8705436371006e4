"""The error for a framework that is not installed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing(requirement: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        message = f'this integration needs {requirement} ({error}); install it with `pip install "{requirement}"`'
        raise type(error)(message, name=error.name) from error
