"""A real `descant serve` process."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx2

DESCANT = [sys.executable, "-m", "descant"]


def wait_until(condition, seconds=120, what="the condition"):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.02)
    return value


class Server:
    """Keeps its port when it is started again."""

    def __init__(self, database_url, *args, env=None, preexec_fn=None, prefix=()):
        self.database_url = database_url
        self._prefix = prefix
        self.port = 0
        self.process = None
        self._args, self._env, self._preexec_fn = args, env or {}, preexec_fn
        self._folder = tempfile.TemporaryDirectory(prefix="descant-server-")
        self._log = Path(self._folder.name) / "log"

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self):
        return self._log.read_text(errors="replace") if self._log.exists() else ""

    def start(self):
        self.launch()
        return self.wait()

    def launch(self):
        """Start the process without waiting for it."""
        self._logged = len(self.log)
        command = [*DESCANT, "serve", "--port", str(self.port), "--database", self.database_url, *self._args]
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                [*self._prefix, *command],
                stdout=log,
                stderr=log,
                env=os.environ | self._env,
                start_new_session=True,
                preexec_fn=self._preexec_fn,
            )

    def wait(self):
        def announced():
            assert self.process.poll() is None, self.log
            return re.search(r"is serving .* at http://\S+:(\d+)\n", self.log[self._logged :])

        self.port = int(wait_until(announced, what="the server")[1])
        httpx2.get(f"{self.url}/healthz", timeout=120, trust_env=False, verify=False).raise_for_status()
        return self

    def kill(self):
        if self.process is not None and self.process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def stop(self):
        """Send SIGTERM, and return the exit code."""
        self.process.terminate()
        return self.process.wait(120)
