"""A real PostgreSQL of the tests' own, on loopback."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg

from tests.support.servers import wait_until

PASSWORD = "not-for-logs-7f3a"


def find_binaries():
    """The folder that holds `initdb` and `postgres`, or None."""
    on_path = [Path(found).resolve()] if (found := shutil.which("initdb")) else []
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    return next((initdb.parent for initdb in [*debian, *on_path]), None)


class Postgresql:
    """With `durable`, it runs with PostgreSQL's own settings; without, it skips fsync to be quick."""

    def __init__(self, durable=False):
        self._settings = [] if durable else ["-c", "fsync=off"]
        self._folder = Path(tempfile.mkdtemp(prefix="descant-postgresql-"))
        # PostgreSQL refuses to run as root.
        self._as_user = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.geteuid() == 0 else {}
        self.process = None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]

    def __enter__(self):
        (self._folder / "password").write_text(PASSWORD)
        for path in (self._folder, self._folder / "password") if self._as_user else ():
            shutil.chown(path, "postgres")
        options = ["-U", "descant", "-E", "UTF8", "--no-locale", "--no-sync", "-A", "password", "--pwfile", "password"]
        initdb = [find_binaries() / "initdb", "-D", "data", *options]
        subprocess.run(initdb, cwd=self._folder, check=True, capture_output=True, **self._as_user)
        return self.start()

    def __exit__(self, *_):
        if self.process is not None and self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def url(self, database="postgres"):
        return f"postgresql://descant:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"test_{secrets.token_hex(6)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        wait_until(self._answers_or_launch, what="PostgreSQL")
        return self

    def kill(self):
        """SIGKILL for the postmaster and every backend."""
        self.process.send_signal(signal.SIGSTOP)
        children = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text().split()
        for pid in [*map(int, children), self.process.pid]:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.wait()

    def _answers_or_launch(self):
        # After a kill, it refuses to start until the last old backend has let go of the shared memory.
        if self.process is None or self.process.poll() is not None:
            settings = ["-c", "listen_addresses=127.0.0.1", "-c", "max_connections=300", *self._settings]
            command = [find_binaries() / "postgres", "-D", "data", "-p", str(self.port), "-k", self._folder, *settings]
            with (self._folder / "log").open("ab") as log:
                self.process = subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log, **self._as_user)
        try:
            psycopg.connect(self.url(), connect_timeout=5).close()
        except psycopg.OperationalError:
            return False
        return True
