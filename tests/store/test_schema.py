import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from descant.errors import InvalidRequest, StorageError, Unavailable
from descant_server.service import Service
from descant_server.store import schema
from descant_server.store.opening import open_database
from descant_server.store.tables import metadata
from tests.support.driving import create
from tests.support.postgresql import PASSWORD


def run_sql(url, statement):
    with closing(open_database(url)) as database, database.write() as transaction:
        transaction.connection.exec_driver_sql(statement)


@pytest.mark.filterwarnings("ignore:.*expression-based index")  # those are compared on PostgreSQL
def test_the_migrations_make_the_tables_that_the_code_uses(database_url):
    Service.open(database_url).close()
    with closing(open_database(database_url)) as database, database.read() as transaction:
        assert compare_metadata(MigrationContext.configure(transaction.connection), metadata) == []


def test_every_revision_is_listed():
    config = Config()
    config.set_main_option("script_location", "descant_migrations:")
    newest_first = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    assert tuple(reversed(newest_first)) == schema.REVISIONS


def test_many_open_an_empty_database_and_create_one_study(database_url):
    def join(_):
        with closing(Service.open(database_url)) as service:
            return create(service).id

    with ThreadPoolExecutor(32) as pool:
        assert len(set(pool.map(join, range(32)))) == 1


def test_a_newer_release_is_refused_with_both_versions(database_url):
    Service.open(database_url).close()
    run_sql(database_url, "UPDATE alembic_version SET version_num = 'descant_9999'")
    with pytest.raises(StorageError, match=f"descant_9999.*{schema.REVISIONS[-1]}; upgrade descant"):
        Service.open(database_url, migrate=True)


def test_another_programs_tables_are_refused(database_url):
    run_sql(database_url, "CREATE TABLE trials (id INTEGER)")
    with pytest.raises(StorageError, match="another program"):
        Service.open(database_url, migrate=True)


def test_postgresql_may_hold_unrelated_tables(postgresql_url):
    run_sql(postgresql_url, "CREATE TABLE invoices (id INTEGER)")
    with closing(Service.open(postgresql_url)) as service:
        assert create(service).take().number == 0


def foreign(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE study_directions (id INTEGER)")


def damaged(path):
    with closing(Service.open(f"sqlite:///{path}")) as service:
        create(service).run(most=30)
    content = path.read_bytes()
    path.write_bytes(content[:-20_000] + b"\xff" * 20_000)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (foreign, "Optuna.*descant import"),
        (lambda path: path.write_text("a,b\n" * 99), "not a SQLite"),
        (damaged, "backup"),
    ],
)
def test_a_foreign_or_damaged_file_is_left_as_it_is(tmp_path, make, words):
    path = tmp_path / "file.db"
    make(path)
    before = path.read_bytes()
    with pytest.raises(StorageError, match=words):
        Service.open(f"sqlite:///{path}", migrate=True)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("descant.db", "sqlite:///file.db"),
        ("mysql://user:secret@127.0.0.1/db", "mysql is not supported"),
        ("sqlite://descant.db", "sqlite:///relative"),
        ("sqlite:////no/such/folder/descant.db", "does not exist"),
        ("postgresql://user:secret@secret@127.0.0.1/db", "%40"),
    ],
)
def test_a_bad_url_says_what_to_write(url, words):
    with pytest.raises(InvalidRequest, match=words) as refusal:
        Service.open(url)
    assert "secret" not in str(refusal.value)


def test_a_wrong_password_is_final_and_a_silent_database_is_not(postgresql):
    with pytest.raises(StorageError, match="password") as refusal:
        Service.open(postgresql.url().replace(PASSWORD, "wrong-secret"))
    assert "wrong-secret" not in str(refusal.value)
    with pytest.raises(Unavailable, match="check that it is running") as refusal:
        Service.open(f"postgresql://descant@/db?host=/no/such/folder&password={PASSWORD}")
    assert PASSWORD not in str(refusal.value)
