"""descant inside other frameworks. Each module here is loaded, with its framework, on first use."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from types import ModuleType


@contextmanager
def needing(requirement: str) -> Iterator[None]:
    """Says what to install if a framework's import fails."""
    try:
        yield
    except ImportError as error:
        message = f'this integration needs {requirement} ({error}); install it with `pip install "{requirement}"`'
        raise type(error)(message, name=error.name) from error


def __getattr__(name: str) -> ModuleType:
    if name.startswith("_") or find_spec(f"{__name__}.{name}") is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
