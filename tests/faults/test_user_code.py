"""Whatever a program does to its own process, the results on its SQLite file are kept."""

import enum
import io
import logging
import os
import re
import signal
import sqlite3
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import descant
from descant.transport.embedded import open_service
from descant.wire.trial import Ask
from descant_server.service import Service
from descant_server.store.opening import open_database
from tests.support.driving import create
from tests.support.processes import helper_of, suspended
from tests.support.servers import wait_until

PRELUDE = """
import logging, os, shutil, signal, sqlite3, sys, descant
logging.getLogger("descant").setLevel(logging.WARNING)
study = descant.create_study("s", {"x": descant.Float(0, 1)}, method="random", seed=0)
def train(count, objective=lambda trial: 1.0, **options):
    study.optimize(objective, n_trials=count, progress=False, **options)
def visit():  # another process opens the database and closes it, which removes a log that seems unused
    code = f"import sqlite3; sqlite3.connect('{DB}').execute('pragma schema_version').connection.close()"
    assert not os.system(f'{sys.executable} -S -c "{code}"')
DB = os.path.abspath("descant.db")
"""


@pytest.fixture
def start(tmp_path):
    started = []

    def start(code, **options):
        (tmp_path / "work").mkdir()
        command = [sys.executable, "-c", PRELUDE + textwrap.dedent(code)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, cwd=tmp_path / "work", **pipes, **options))
        return started[0]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def stored(tmp_path):
    with closing(Service.open(f"sqlite:///{tmp_path}/work/descant.db", migrate=True)) as service:
        return service.get_study("s").counts.complete


HABITS = {
    "copies its folder": """
        train(5, lambda trial: len(shutil.copytree(".", f"../copy{trial.number}")))
        visit()
        train(5)
    """,
    "forks among threads": """
        def objective(trial):
            if not (child := os.fork()):
                sqlite3.connect(DB).close() if trial.number else study.tell(study.ask(), 2.0)
                os._exit(0)
            assert os.waitpid(child, 0)[1] == 0
            visit()
            return 1.0
        train(9, objective, n_jobs=3)
    """,
    "closes every descriptor, and reuses their numbers": """
        def objective(trial):
            os.closerange(3, 1024)
            for number in range(3, 600):
                assert os.open("../own", os.O_RDWR | os.O_CREAT) == number
            visit()
            return 1.0
        train(1, objective)
        train(9)
        assert not any(os.fstat(number).st_size for number in range(3, 600))
    """,
    "has no standard streams, moves, and waits for all its children": """
        os.closerange(0, 1024)
        os.chdir("/")
        train(10)
        assert not any(os.path.exists(f"/proc/self/fd/{descriptor}") for descriptor in range(3))
        try:
            os.wait()
        except ChildProcessError:
            assert not {"numpy", "sqlalchemy"} & set(sys.modules)
    """,
}


@pytest.mark.parametrize("habit", HABITS)
def test_nothing_is_lost_when_a_program(start, tmp_path, habit):
    worker = start(textwrap.dedent(HABITS[habit]) + "os._exit(0)")
    assert (worker.communicate()[1], worker.returncode) == ("", 0)
    assert stored(tmp_path) == 10
    wait_until(lambda: helper_of(worker.pid) is None, what="the helper to end")


def test_a_result_can_be_told_after_the_whole_job_is_signalled_or_its_helper_killed(start, tmp_path):
    code = """
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        for _ in range(2):
            trial = study.ask()
            input("asked\\n")
            study.tell(trial, 1.0)
    """
    worker = start(code)
    assert worker.stdout.readline() == "asked\n"
    helper = helper_of(worker.pid)
    assert os.getsid(helper.pid) != os.getsid(worker.pid)
    helper.terminate()
    helper.send_signal(signal.SIGINT)
    print(file=worker.stdin, flush=True)
    assert worker.stdout.readline() == "asked\n"
    assert helper_of(worker.pid) == helper
    helper.kill()
    assert worker.communicate("\n") == ("", "")
    assert not (tmp_path / "work/descant.db-wal").exists()  # closed before the program ended
    assert stored(tmp_path) == 2


def test_a_suspended_worker_holds_up_nobody(start, tmp_path):
    worker = start("print(flush=True); train(10**6, n_jobs=2)")
    worker.stdout.readline()
    with closing(Service.open(f"sqlite:///{tmp_path}/work/descant.db")) as service:
        study = create(service, {"x": {"type": "float", "low": 0, "high": 1}}, name="s", seed=0)
        for _ in range(10):
            wait_until(lambda before=study.info.spent: study.info.spent > before)
            with suspended(worker.pid):
                wait_until(lambda: psutil.Process(worker.pid).status() == psutil.STATUS_STOPPED)
                assert study.tell(study.take(), value=1).state == "complete"


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, TimeoutError])
def test_a_call_that_waits_obeys_signals_and_holds_up_no_other_thread(sqlite_url, interruption):
    def interrupt(*_):
        raise interruption

    with closing(open_service(sqlite_url)) as backend, closing(open_database(sqlite_url)) as database:
        slow, other = create(backend, name="slow"), create(backend, name="other")
        helper = helper_of(os.getpid())

        def meanwhile():
            wait_until(lambda: re.search(rf"-> POSIX.* {helper.pid} ", Path("/proc/locks").read_text()))
            try:
                return other.take()
            finally:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

        before = signal.signal(signal.SIGUSR1, interrupt)
        with database.write("slow"), ThreadPoolExecutor() as pool, pytest.raises(interruption):
            taken = pool.submit(meanwhile)
            slow.ask()
        signal.signal(signal.SIGUSR1, before)
        assert other.tell(taken.result(), value=1).state == "complete"  # and not the answer to the abandoned ask


def test_errors_logs_files_and_a_programs_own_types_cross_to_the_helper(sqlite_url, tmp_path, caplog):
    class Name(str, enum.Enum):
        WORKER = "gpu-1"

    with closing(open_service(sqlite_url)) as backend:
        study = create(backend)
        (trial,) = backend.ask(study.id, Ask.model_construct(worker=Name.WORKER)).trials
        assert [each.worker for each in backend.list_trials(study.id).items] == ["gpu-1"]
        with pytest.raises(descant.TrialNotFound, match="no trial 7"):
            backend.get_trial(study.id, 7)
        export = io.BytesIO(b"".join(backend.export_study(study.id)))
        assert backend.import_study(export, name="copy").study.counts.queued == 1
        with closing(sqlite3.connect(tmp_path / "descant.db")) as own, own:
            own.execute("UPDATE studies SET engine = 'garbage'")
        study.tell(trial, value=1)
    assert {(record.name, record.levelno) for record in caplog.records} == {("descant.service", logging.ERROR)}
    assert "Traceback" in caplog.text


def test_a_helper_that_cannot_start_says_why(tmp_path):
    (tmp_path / "sqlalchemy.py").write_text("raise ImportError('a broken install')")
    ended = subprocess.run([sys.executable, "-c", PRELUDE], cwd=tmp_path, capture_output=True, text=True)
    assert "a broken install" in ended.stderr
