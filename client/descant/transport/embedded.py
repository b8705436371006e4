"""The client's only way into the server package, which a worker's install does not have."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from types import ModuleType
from typing import cast

from descant.errors import DescantError
from descant.transport.backend import Backend
from descant.transport.urls import sqlite_file


def has_server() -> bool:
    return importlib.util.find_spec("descant_server") is not None


def server_module(name: str) -> ModuleType:
    """The module `descant_server.<name>`, or an error that says what to install."""
    _require_server()
    return importlib.import_module(f"descant_server.{name}")


def open_service(url: str) -> Backend:
    """The service on the database at `url`. For a SQLite file it runs in a helper process, otherwise in this one."""
    # Windows has no fork, and its locks belong to their handle. A frozen program has no Python to start.
    if sqlite_file(url) is None or os.name != "posix" or getattr(sys, "frozen", False) or not sys.executable:
        return cast(Backend, server_module("service").Service.open(url))
    from descant.transport.helper import HelpedService

    _require_server()
    return cast(Backend, HelpedService(url))


def _require_server() -> None:
    if not has_server():
        raise DescantError(
            "this needs descant's server package, and only the client is installed. Either point DESCANT_URL at a "
            "server (http://host:8080), or, on Python 3.11 or later, run `pip uninstall descant-client` and then "
            "`pip install .` in a clone of descant"
        )
