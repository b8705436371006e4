"""The upgrade from release 0.1.0 is all or nothing, wherever a kill cuts it off."""

import itertools
import multiprocessing
import os
import signal
import sqlite3
from contextlib import closing

import alembic.command  # noqa: F401  (loaded once, not in each child)
import psycopg
from sqlalchemy import Engine, event

from descant_server import operations
from tests.stored.test_stored import VERSIONS, assert_reads_as_recorded, restore

_SHAPES = [
    "SELECT table_name, column_name, data_type FROM information_schema.columns WHERE table_schema = 'public'",
    "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'",
]


def contents(url):
    """Every table, index and row."""
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            return list(connection.iterdump())
    with psycopg.connect(url) as connection:
        tables = {name for name, *_ in connection.execute(_SHAPES[0])}
        queries = [*_SHAPES, *(f"SELECT * FROM {name}" for name in sorted(tables))]
        return [sorted(map(repr, connection.execute(query))) for query in queries]


def migrate_and_die(url, changes):
    done = itertools.count(1)

    @event.listens_for(Engine, "after_cursor_execute")
    def count(connection, cursor, statement, *_):
        if statement == "BEGIN IMMEDIATE":  # as in a large file, changed pages reach the disk before the commit
            cursor.execute("PRAGMA cache_size = 1")
        if statement.split()[0] in ("ALTER", "CREATE", "DROP", "INSERT", "UPDATE") and next(done) == changes:
            os.kill(os.getpid(), signal.SIGKILL)

    operations.migrate(url)


def test_a_kill_after_any_statement_changes_nothing_and_the_next_try_succeeds(database_url):
    restore(VERSIONS[0], database_url)
    before = contents(database_url)
    for changes in itertools.count(1):
        child = multiprocessing.get_context("fork").Process(target=migrate_and_die, args=(database_url, changes))
        child.start()
        child.join()
        if child.exitcode != -signal.SIGKILL:
            break
        assert contents(database_url) == before, f"after {changes} statements"
    assert (child.exitcode, changes > 20) == (0, True)
    assert contents(database_url) != before
    assert_reads_as_recorded(database_url, VERSIONS[0])
