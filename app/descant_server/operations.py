"""What the server-side commands do. A `database` of None is DESCANT_DATABASE, or else sqlite:///descant.db."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import Any

from descant.errors import Conflict
from descant_server.service.service import Service, back_up
from descant_server.settings import Settings, database_url


def serve(
    host: str | None = None,
    port: int | None = None,
    database: str | None = None,
    processes: int | None = None,
    no_auth: bool = False,
    root_path: str | None = None,
) -> None:
    from descant_server.api.serving import run  # the other commands need no web framework
    from descant_server.dashboard.routes import add_routes

    given = {"host": host, "port": port, "database": database, "processes": processes, "root_path": root_path}
    run(Settings.read(**given, no_auth=no_auth or None), add_routes)


def migrate(database: str | None) -> str:
    with closing(Service.open(database_url(database), migrate=True)) as service:
        service.check_ready()  # /readyz sends people here for its reasons
        if service.found_schema == service.schema:
            return f"{service.location} is up to date, with schema {service.schema}."
        if service.found_schema is None:
            return f"Created schema {service.schema} in {service.location}."
        return f"Upgraded {service.location} from schema {service.found_schema} to {service.schema}."


def backup(database: str | None, destination: Path) -> None:
    if destination.exists():
        raise Conflict(f"destination: {destination} exists; name a new file, so that no backup is overwritten")
    back_up(database_url(database), destination)


def create_token(database: str | None, name: str, role: str, project: str | None = None) -> str:
    with closing(Service.open(database_url(database))) as service:
        return service.tokens.create(name, role, project)


def list_tokens(database: str | None) -> list[dict[str, Any]]:
    with closing(Service.open(database_url(database))) as service:
        return [token.model_dump(mode="json") for token in service.tokens.describe()]


def revoke_token(database: str | None, name: str) -> None:
    with closing(Service.open(database_url(database))) as service:
        service.tokens.revoke(name)
