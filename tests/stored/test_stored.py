"""What any release has stored still opens, reads the same, takes the results of its trials, and runs to its end."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from alembic import config
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from descant.errors import StorageError
from descant.files.importing import import_file
from descant.wire.parsing import parse
from descant.wire.trial import Tell
from descant_server import operations
from descant_server.engine.methods import METHODS
from descant_server.engine.state import VERSION as STATE_VERSION
from descant_server.service import Service
from descant_server.service.lifecycle import TrialState
from descant_server.service.tokens import digest
from descant_server.service.transfer import format
from descant_server.store import schema
from descant_server.store.opening import open_database
from descant_server.store.tables import metadata
from tests.stored.write import answers
from tests.support.driving import Driver, bowl, create

VERSIONS = sorted(
    (path.parent for path in Path(__file__).parent.glob("*/answers.json")),
    key=lambda folder: [int(part) for part in folder.name.split(".")],
)
every_version = pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)

# It rebuilds the table that all others hang on, which is what empties them if foreign keys are left on.
NEXT_REVISION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "descant_9000", {previous!r}

def upgrade():
    with op.batch_alter_table("studies", recreate="always" if op.get_bind().dialect.name == "sqlite" else "auto") as to:
        to.add_column(sa.Column("note", sa.Text()))
    op.execute({then!r})
"""


def recorded(folder):
    return json.loads((folder / "answers.json").read_text())


def restore(folder, url):
    if url.startswith("sqlite"):
        shutil.copy(folder / "descant.db", url.removeprefix("sqlite:///"))
    else:
        with psycopg.connect(url) as connection:
            connection.execute((folder / "postgresql.sql").read_text(encoding="utf-8"))


def known_part(now, then):
    """`now`, without the fields that were added after `then` was recorded."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: known_part(now[name], then[name]) for name in then if name in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [known_part(*pair) for pair in zip(now, then, strict=True)]
    return now


def assert_reads_as_recorded(url, folder):
    record = recorded(folder)
    with closing(Service.open(url, clock=lambda: record["now"])) as service:
        assert service.tokens.roles() == {digest(record["token"]): "write"}
        assert len(service.list_studies().items) == len(record["studies"])
        for then in record["studies"]:
            now = answers(service, then["study"]["name"]) | {"leases": then["leases"]}
            assert known_part(now, then) == then


def assert_resumes(service, then):
    study = Driver(service, then["study"]["name"])
    values = [0.75] * len(study.info.directions)
    for number, lease in then["leases"].items():
        assert service.tell(study.id, int(number), parse(Tell, {"lease": lease, "values": values})).values == values
    while trials := study.ask().trials:
        study.tell(trials[0], values=[bowl(trials[0].params)] * len(values))
    assert (study.status, study.info.spent) == (("finished", "budget"), then["study"]["max_trials"])
    trials = [trial.model_dump(mode="json") for trial in study.trials]
    assert all(
        known_part(trials[old["number"]], old) == old for old in then["trials"] if old["finished_at"] is not None
    )
    trainings = [json.dumps([trial["params"], trial["seed"], trial["fidelity"]]) for trial in trials]
    assert len(set(trainings)) == len(trainings)


def test_the_newest_record_is_of_todays_formats_and_has_some_of_everything():
    folder, cure = VERSIONS[-1], "raise the version, and run `python -m tests.stored.write`"
    with closing(sqlite3.connect(f"file:{folder / 'descant.db'}?immutable=1", uri=True)) as database:
        (revision,) = database.execute("SELECT * FROM alembic_version").fetchone()
        assert revision == schema.REVISIONS[-1], cure
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        assert all(database.execute(f"SELECT 1 FROM {table}").fetchone() for (table,) in tables)
    export = json.loads((folder / "export-0.json").read_text())
    versions = export["version"], json.loads(export["resume"]["engine"])["version"]
    assert versions == (format.VERSION, STATE_VERSION), cure
    studies = recorded(folder)["studies"]
    assert {then["study"]["method"] for then in studies if then["leases"]} == set(METHODS)
    assert {trial["state"] for then in studies for trial in then["trials"]} == set(TrialState)


@every_version
@pytest.mark.filterwarnings("ignore:.*expression-based index")
def test_a_stored_database_reads_as_recorded_and_resumes(folder, database_url):
    restore(folder, database_url)
    operations.migrate(database_url)
    assert_reads_as_recorded(database_url, folder)
    with closing(Service.open(database_url)) as service:
        with service.gateway.database.read() as transaction:
            assert compare_metadata(MigrationContext.configure(transaction.connection), metadata) == []
            if database_url.startswith("sqlite"):  # Alembic cannot see these there, and drops them with a rebuilt table
                names = transaction.connection.exec_driver_sql("SELECT name FROM sqlite_master").scalars().all()
                assert {index.name for table in metadata.tables.values() for index in table.indexes} <= set(names)
        for then in recorded(folder)["studies"]:
            assert_resumes(service, then)
        assert create(service, name="a new one").run(most=1)


@every_version
def test_a_stored_json_export_imports_and_resumes(folder):
    with closing(Service.open("sqlite://")) as service:
        for number, then in enumerate(recorded(folder)["studies"]):
            with (folder / f"export-{number}.json").open("rb") as export:
                study = service.import_study(export).study.model_dump(mode="json")
            kept = {name: value for name, value in then["study"].items() if name not in ("id", "counts", "updated_at")}
            assert known_part(study, kept) == kept
            assert_resumes(service, then)


@every_version
def test_a_stored_csv_export_imports_as_a_history(folder):
    with closing(Service.open("sqlite://")) as service:
        for number, then in enumerate(recorded(folder)["studies"]):
            settings = {name: then["study"].get(name) for name in ("fidelity", "objectives")}
            study = create(service, then["study"]["space"], name=f"from {number}", **settings)
            import_file(service, study.id, str(folder / f"export-{number}.csv"))
            results = [t.get("values") or [t["value"]] for t in then["trials"] if t["state"] == "complete"]
            assert [trial.values for trial in study.trials if trial.state == "complete"] == results


@pytest.fixture
def release_next(monkeypatch, tmp_path):
    """Turn this release into one with a further revision, whose last step is the given statement."""

    class WithNext(config.Config):
        def get_version_locations_list(self):
            return ["descant_migrations:versions", str(tmp_path)]

    def release(statement):
        (tmp_path / "next.py").write_text(NEXT_REVISION.format(previous=schema.REVISIONS[-1], then=statement))
        monkeypatch.setattr(config, "Config", WithNext)
        monkeypatch.setattr(schema, "REVISIONS", (*schema.REVISIONS, "descant_9000"))

    return release


def test_an_upgrade_keeps_every_row_and_on_postgresql_waits_for_migrate(database_url, release_next):
    restore(VERSIONS[-1], database_url)
    operations.migrate(database_url)
    release_next("UPDATE studies SET note = name")
    if database_url.startswith("postgresql"):
        with pytest.raises(StorageError, match=f"{schema.REVISIONS[-2]}.*descant_9000; run `descant migrate`"):
            Service.open(database_url)
        assert operations.migrate(database_url).endswith(f"from schema {schema.REVISIONS[-2]} to descant_9000.")
    assert_reads_as_recorded(database_url, VERSIONS[-1])
    with closing(open_database(database_url)) as database:
        schema.check_current(database)


def test_an_upgrade_that_fails_changes_nothing(database_url, release_next, monkeypatch):
    restore(VERSIONS[-1], database_url)
    operations.migrate(database_url)
    release_next("UPDATE studies SET name = NULL")
    with pytest.raises(StorageError, match="Nothing was changed"):
        operations.migrate(database_url)
    monkeypatch.undo()
    assert_reads_as_recorded(database_url, VERSIONS[-1])
    with closing(open_database(database_url)) as database, database.read() as transaction:
        assert "note" not in transaction.connection.exec_driver_sql("SELECT * FROM studies").mappings().first()
