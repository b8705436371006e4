"""A SQLite file that is moved, locked, another user's, or on a disk that takes no write."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import httpx2
import pytest

from descant.errors import Overloaded, StorageError, Unavailable
from descant.transport.embedded import open_service
from descant.transport.http_backend import HttpBackend
from descant_server.service import Service
from descant_server.service.service import back_up
from descant_server.store import sqlite, sqlite_files
from tests.support.driving import Clock, Driver, create
from tests.support.processes import suspended
from tests.support.servers import Server, wait_until
from tests.support.small_disk import SmallDisk

RELEASED = Path(__file__).parents[1] / "stored/0.1.0/descant.db"
NOBODY = 65_534


@pytest.fixture
def path(tmp_path):
    return tmp_path / "descant.db"


@pytest.fixture
def impatient(monkeypatch):
    for module in (sqlite, sqlite_files):
        monkeypatch.setattr(module, "WAIT_SECONDS", 0.2)


def complete_in(path):
    with closing(Service.open(f"sqlite:///{path}", migrate=True)) as service:
        return service.get_study("study").counts.complete


@pytest.fixture(params=["in this process", "in the helper"])
def opened(request, sqlite_url):
    with closing((Service.open if request.param == "in this process" else open_service)(sqlite_url)) as service:
        yield service


@pytest.mark.parametrize("fate", ["deleted", "renamed", "replaced"])
def test_no_result_is_acknowledged_once_the_file_is(opened, sqlite_url, path, fate):
    study = create(opened)
    study.run(most=2)
    back_up(sqlite_url, path.with_name("backup.db"))
    study.run(most=3)
    trial = study.take()
    path.unlink() if fate == "deleted" else path.rename(path.with_name("moved.db"))
    if fate == "replaced":
        path.with_name("backup.db").rename(path)
    for call in (lambda: study.tell(trial, value=1), opened.check_ready):
        with pytest.raises(StorageError, match="deleted or replaced"):
            call()
    if fate == "replaced":
        assert complete_in(path) == 2  # the former file's log has not spoilt it
    if fate != "deleted":
        assert complete_in(path.with_name("moved.db")) == 5
        path.with_name("moved.db").replace(path)
        assert study.tell(trial, value=1).state == "complete"


def test_a_file_that_goes_in_mid_transaction_fails_it(sqlite_url, path):
    with closing(Service.open(sqlite_url)) as service:
        study = create(service)
        with pytest.raises(Unavailable, match="deleted or replaced"), service.gateway.changing(study.id):
            path.unlink()


def test_a_server_whose_file_is_deleted_is_not_ready(sqlite_url, path):
    with Server(sqlite_url) as server, closing(HttpBackend(server.url)) as backend:
        study = create(backend)
        trial = study.take()
        path.unlink()
        with pytest.raises(StorageError, match="deleted or replaced"):
            study.tell(trial, value=1)
        assert httpx2.get(f"{server.url}/readyz", trust_env=False).status_code == 503


@pytest.mark.parametrize("endings", [["wal"], ["shm"], ["lock"], ["wal", "shm", "lock"]], ids="+".join)
def test_deleting_the_files_beside_it_loses_nothing(opened, path, endings):
    study = create(opened)
    study.run(most=3)
    for ending in endings:
        Path(f"{path}-{ending}").unlink()
    study.run(most=2)
    assert complete_in(path) == 5


def test_a_write_under_a_lock_that_was_deleted_is_refused(sqlite_url, path):
    with closing(Service.open(sqlite_url)) as service:
        study = create(service)
        with pytest.raises(Unavailable, match="-lock was deleted"), service.gateway.changing(study.id) as held:
            Path(f"{path}-lock").unlink()
            held.record.spent += 1
        assert study.info.spent == 0


def test_a_new_database_may_take_the_place_of_a_deleted_one_that_is_still_open(opened, sqlite_url, path):
    create(opened).run(most=3)
    path.unlink()
    with closing(Service.open(sqlite_url)) as new:
        study = create(new)
        study.run(most=1)
        opened.close()
        study.run(most=1)
        assert complete_in(path) == 2


@pytest.mark.parametrize("way", ["hard link", "rename", "another file", "no log"])
def test_files_that_another_process_has_open_are_not_mixed_up(sqlite_url, path, impatient, way):
    second = path.with_name("second.db")
    with closing(open_service(sqlite_url)) as first:
        create(first).run(most=2)
        if way == "another file":
            back_up(sqlite_url, second)
            second.replace(path)
        elif way == "no log":
            Path(f"{path}-wal").unlink()
        else:
            (os.link if way == "hard link" else os.rename)(path, second)
        name = second if second.exists() else path
        with pytest.raises(Overloaded, match=rf"--for-process={os.getpid()}.* open in another way"):
            Service.open(f"sqlite:///{name}")
    assert complete_in(name) == 2


def test_a_symbolic_link_is_the_same_database(opened, path):
    create(opened).run(most=2)
    path.with_name("link.db").symlink_to(path)
    assert complete_in(path.with_name("link.db")) == 2


def test_a_suspended_holder_of_the_lock_is_named_and_readers_go_on(sqlite_url, path, impatient):
    clock = Clock()
    with closing(Service.open(sqlite_url, clock=clock)) as service:
        study = create(service)
        trial = study.take()
        clock.advance(3600)  # a reader would like to end the lease
        code = f"import fcntl; fcntl.lockf(file := open('{path}-lock', 'w'), fcntl.LOCK_EX); input('held\\n')"
        with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            holder.stdout.readline()
            with suspended(holder.pid), closing(Service.open(sqlite_url, clock=clock)) as reader:
                assert reader.list_studies().items[0].counts.running == reader.get_study(study.id).spent == 1
                for write in (lambda: study.tell(trial, value=1), lambda: create(service, name="other")):
                    with pytest.raises(Overloaded, match=rf"process {holder.pid} \(python -c import fcntl.*0.2 s"):
                        write()
            holder.communicate(b"\n")

        def told():
            try:
                return study.tell(trial, value=1)
            except Overloaded:
                return None

        assert wait_until(told).state == "complete"


@contextmanager
def as_nobody():
    os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)


def test_the_lock_file_takes_the_databases_owner_and_mode():
    with tempfile.TemporaryDirectory() as folder:  # pytest's own is closed to other users
        path, lock, is_root = Path(folder, "descant.db"), Path(folder, "descant.db-lock"), os.geteuid() == 0
        owner = NOBODY if is_root else os.geteuid()
        path.touch()
        path.chmod(0o660)
        for each in (folder, path):
            os.chown(each, owner, -1)
        with closing(Service.open(f"sqlite:///{path}")) as service:
            create(service).run(most=1)
        assert (lock.stat().st_uid, lock.stat().st_mode & 0o777) == (owner, 0o660)
        os.chown(lock, os.geteuid(), -1)  # as a run of 0.1.0 under sudo leaves it
        lock.chmod(0o444)
        with as_nobody() if is_root else closing(service), closing(Service.open(f"sqlite:///{path}")) as service:
            assert len(Driver(service, "study").run(most=1)) == 1


ON_A_BAD_DISK = """
import sys, pathlib, descant.transport.connection
from descant_server import operations
from descant.wire.study import CreateStudy
for file in sorted(pathlib.Path(sys.argv[1]).glob("*.db")):
    backend = descant.transport.connection.connect(url := f"sqlite:///{file}", retry_seconds=0)
    studies = backend.list_studies().items
    assert all(b"".join(backend.export_study(study.id)).endswith(b"}\\n") for study in studies)
    operations.backup(url, pathlib.Path(sys.argv[2], file.name))
    request = CreateStudy(name="new", space={"x": {"type": "float", "low": 0, "high": 1}}, method="random")
    try:
        backend.create_study(request)
    except (descant.StorageFull, descant.StorageError) as refusal:
        print(file.stem, studies[0].counts.complete, refusal.code)
input()
assert file.stem == "released" and backend.create_study(request).created
"""


@pytest.mark.unshare
@pytest.mark.parametrize(("state", "code"), [("full", "storage_full"), ("read_only", "storage_error")])
def test_a_disk_that_takes_no_write_can_be_listed_exported_and_backed_up(sqlite_url, tmp_path, state, code):
    for name in ("disk", "backups"):
        (tmp_path / name).mkdir()
    with SmallDisk(tmp_path / "disk", 8) as disk:
        with closing(Service.open(sqlite_url)) as service:
            create(service).run(most=3)
            for ending in ("", "-wal"):
                shutil.copy(tmp_path / f"descant.db{ending}", disk.from_outside / f"crashed.db{ending}")
        shutil.copy(tmp_path / "descant.db", disk.from_outside / "closed.db")
        shutil.copy(RELEASED, disk.from_outside / "released.db")
        command = [*disk.inside, sys.executable, "-uc", ON_A_BAD_DISK, disk.folder, tmp_path / "backups"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with getattr(disk, state)():
            reader = subprocess.Popen(command, env=os.environ | {"TMPDIR": str(disk.folder)}, **pipes)
            said = [reader.stdout.readline().split() for _ in range(3)]
        reader.communicate("\n")
    assert said[:2] == [["closed", "3", code], ["crashed", "3", code]]
    assert (said[2][::2], reader.returncode) == (["released", code], 0)
    assert complete_in(tmp_path / "backups/closed.db") == complete_in(tmp_path / "backups/crashed.db") == 3
    with closing(sqlite3.connect(tmp_path / "backups/released.db")) as copy:
        assert copy.execute("SELECT version_num FROM alembic_version").fetchall() == [("descant_0001",)]
