import multiprocessing
from contextlib import closing
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import psycopg
import pytest
from sqlalchemy import event

from descant.errors import StorageError
from descant_server.service import Service
from descant_server.store import disks
from descant_server.store.opening import open_database
from tests.support.driving import LINE, create


def test_sqlite_commits_are_durable_and_keys_are_enforced(sqlite_url):
    with closing(Service.open(sqlite_url)) as service, service.gateway.database.write() as transaction:
        pragmas = ["journal_mode", "synchronous", "foreign_keys", "fullfsync"]
        values = [transaction.connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in pragmas]
    assert values == ["wal", 2, 1, 1]


def test_a_network_disk_gets_a_warning_with_the_cure(tmp_path, monkeypatch, caplog):
    (tmp_path / "shared disk").mkdir()
    monkeypatch.setattr(disks, "MOUNTS", tmp_path / "mounts")
    disks.MOUNTS.write_text(f"/dev/a / ext4 rw 0 0\nhost:/x {tmp_path.resolve()}/shared\\040disk nfs4 rw 0 0\n")
    Service.open(f"sqlite:///{tmp_path}/local.db").close()
    assert not caplog.text
    Service.open(f"sqlite:///{tmp_path}/shared disk/descant.db").close()
    assert all(words in caplog.text for words in ("nfs4", "descant serve", "PostgreSQL"))


def test_a_network_disk_is_recognised_on_macos_and_windows(tmp_path, monkeypatch):
    listed = "/dev/disk3s1 on / (apfs, local)\n//me@nas/lab on /Volumes/our lab (smbfs, nodev, mounted by me)"
    monkeypatch.setattr(disks, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(disks, "MOUNT", tmp_path / "mount")
    disks.MOUNT.write_text(f"#!/bin/sh\necho '{listed}'")
    disks.MOUNT.chmod(0o755)
    paths = [Path("/Users/me/a.db"), Path("/Volumes/our lab/a.db"), PureWindowsPath(r"\\nas\lab\a.db")]
    assert list(map(disks.network_file_system, paths)) == [None, "smbfs", "smb"]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_children_outlive_their_parents_connections(database_url):
    service = Service.open(database_url)
    study = create(service, max_trials=60)
    study.run(most=1)
    children = [multiprocessing.get_context("fork").Process(target=study.run) for _ in range(3)]
    for child in children:
        child.start()
    study.run(most=5)
    service.close()
    for child in children:
        child.join()
    assert [child.exitcode for child in children] == [0, 0, 0]
    with closing(Service.open(database_url, migrate=True)) as reopened:
        assert reopened.get_study(study.id).counts.complete == 60


def test_a_connection_that_postgresql_closed_costs_no_request(postgresql_url):
    with closing(Service.open(postgresql_url)) as service:
        study = create(service)
        trial = study.take()
        with psycopg.connect(postgresql_url, autocommit=True) as connection:
            others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
            assert connection.execute(f"SELECT pg_terminate_backend(pid, 10000) {others}").fetchall()
        assert study.tell(trial, value=1).state == "complete"


def test_ctrl_c_in_a_transaction_leaves_a_database_in_memory_whole():
    service = Service.open("sqlite://")
    study = create(service)
    trial = study.take()

    def interrupt(*_):
        raise KeyboardInterrupt

    with service.gateway.database.read() as transaction:
        engine = transaction.connection.engine
    event.listen(engine, "do_execute", interrupt, once=True)
    with pytest.raises(KeyboardInterrupt):
        study.tell(trial, value=1)
    assert study.tell(trial, value=1).state == "complete"


def test_a_state_that_does_not_load_is_reported_and_results_are_still_kept(sqlite_url):
    with closing(Service.open(sqlite_url)) as service:
        study = create(service)
        trial = study.take()
        with closing(open_database(sqlite_url)) as database, database.write() as transaction:
            transaction.connection.exec_driver_sql("UPDATE studies SET engine = 'garbage'")
        assert study.tell(trial, value=1).state == "complete"
        with pytest.raises(StorageError):
            study.ask()


@pytest.mark.parametrize("method", ["random", "coordinate-ds", "auto"])
def test_work_does_not_grow_with_the_history(sqlite_url, method):
    """Counted in SQLite's own steps, so that a query which scans the study fails on any machine."""

    def steps(size):
        study = create(service, LINE, name=f"study {size}", method=method)
        for first in range(0, size, 1000):
            study.add(*({"params": {"x": index / size}, "value": index % 7} for index in range(first, first + 1000)))
        study.run(most=2)
        counted = []
        with service.gateway.database.read() as transaction:
            connection = transaction.connection.connection.driver_connection
        connection.set_progress_handler(lambda: counted.append(1), 10)
        study.tell(study.take(request_id="r"), value=9)
        study.run(most=3)
        service.list_trials(study.id, state="failed")
        return len(counted)

    with closing(Service.open(sqlite_url)) as service:
        small = steps(1000)
        assert 0 < steps(5000) <= 1.5 * small
