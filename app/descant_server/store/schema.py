"""Recognise a database's schema, and bring it up to date."""

from __future__ import annotations

from importlib import metadata as packages
from typing import Final

from sqlalchemy import Connection, inspect
from sqlalchemy.exc import DBAPIError

from descant.errors import StorageError, StorageFull
from descant.wire.base import shown
from descant_server.store.database import Database, Unwritable
from descant_server.store.tables import metadata

# Oldest first; listed here so that opening a database need not load Alembic.
REVISIONS: Final = ("descant_0001", "descant_0002")

_VERSION_TABLE: Final = "alembic_version"


def ensure_current(database: Database, *, upgrade_shared: bool) -> str | None:
    """Create or upgrade the schema, and return the revision found. Only `upgrade_shared` upgrades PostgreSQL."""
    if database.in_memory:
        with database.write() as transaction:
            metadata.create_all(transaction.connection, checkfirst=False)
        return None
    with database.read() as transaction:
        found = _revision(transaction.connection, database)
        shared = transaction.connection.dialect.name == "postgresql"
    if found not in (None, REVISIONS[-1]) and shared and not upgrade_shared:
        raise StorageError(
            f"{database.location} has schema {found}, and this release needs {REVISIONS[-1]}; run `descant migrate`"
        )
    try:
        _bring_up_to_date(database)
    except (StorageFull, Unwritable):  # a full or read-only disk is when people most need to read
        if upgrade_shared or not database.read_from_copy(_bring_up_to_date):
            raise
    return found


def _bring_up_to_date(database: Database) -> None:
    database.prepare()
    with database.read() as transaction:
        if _revision(transaction.connection, database) == REVISIONS[-1]:
            return
    try:
        with database.migrate() as transaction:
            _revision(transaction.connection, database)  # another process may have come first
            _upgrade(transaction.connection)
    except DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise StorageError(
            f"{database.location} could not be brought to schema {REVISIONS[-1]} ({cause}). "
            "Nothing was changed, so the release that wrote it still opens it"
        ) from error


def check_current(database: Database) -> None:
    """Raise unless the database answers, has this release's schema, and takes writes."""
    with database.read() as transaction:
        if not database.in_memory and _revision(transaction.connection, database) != REVISIONS[-1]:
            raise StorageError(f"{database.location} does not have schema {REVISIONS[-1]}; run `descant migrate`")
    database.check_writable()


def _revision(connection: Connection, database: Database) -> str | None:
    """The schema's revision, or None if there is none yet. Another program's or a newer release's is an error."""
    tables = set(inspect(connection).get_table_names())
    found: str | None = None
    if _VERSION_TABLE in tables:
        found = connection.exec_driver_sql(f"SELECT version_num FROM {_VERSION_TABLE}").scalar()
    if found in REVISIONS:
        return found
    if found is not None and (found.startswith("descant_") or tables >= set(metadata.tables)):
        raise StorageError(
            f"{database.location} has schema {shown(found)} from a newer release, and descant "
            f"{packages.version('descant')} knows schemas up to {REVISIONS[-1]}; upgrade descant. Nothing was changed"
        )
    in_the_way = tables & {*metadata.tables, _VERSION_TABLE} if connection.dialect.name == "postgresql" else tables
    if in_the_way:
        cure = "read it with `descant import STUDY FILE`" if "study_directions" in tables else "name another"
        owner = "Optuna" if "study_directions" in tables else "another program"
        raise StorageError(f"{database.location} is a database of {owner}; {cure}. Nothing was changed")
    return None


def _upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "descant_migrations:")
    command.upgrade(config, "head")
