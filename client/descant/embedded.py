"""The client's only way into the server package, which a worker's install does not have."""

from __future__ import annotations

import importlib
import importlib.util
from types import ModuleType

from descant.backend import Backend
from descant.errors import DescantError


def has_server() -> bool:
    return importlib.util.find_spec("descant_server") is not None


def server_module(name: str) -> ModuleType:
    """The module `descant_server.<name>`, or an error that says what to install."""
    if not has_server():
        raise DescantError(
            "this needs descant's server package, and only the client is installed. Either point DESCANT_URL at a "
            "server (http://host:8080), or, on Python 3.11 or later, run `pip uninstall descant-client` and then "
            "`pip install .` in a clone of descant"
        )
    return importlib.import_module(f"descant_server.{name}")


def open_service(url: str) -> Backend:
    """The service on the database at `url`, running inside this process."""
    service: Backend = server_module("service").Service.open(url)
    return service
