"""Starting the demo's processes, and making sure that they end."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import IO, Final

from descant.errors import DescantError

_ONE_THREAD: Final = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_SHOWN_BYTES: Final = 2000


class Child:
    def __init__(self, role: str, process: subprocess.Popen[bytes], log: IO[bytes]) -> None:
        assert process.stdin is not None and process.stdout is not None
        self._role, self._process, self._log = role, process, log
        self._input, self._output = process.stdin, process.stdout

    def ready_line(self) -> str:
        if not (line := self._output.readline()):
            raise self.failure()
        return line.decode(errors="replace")

    def send(self, order: str) -> None:
        try:
            self._input.write(order.encode())
        except OSError:
            raise self.failure() from None

    def check(self) -> None:
        if self._process.poll() is not None:
            raise self.failure()

    def failure(self) -> DescantError:
        status = self._process.wait()
        self._log.seek(0)
        last_words = self._log.read()[-_SHOWN_BYTES:].decode(errors="replace")
        return DescantError(f"the demo's {self._role} ended with status {status}\n{last_words}".strip())


@contextlib.contextmanager
def start(role: str, token: str) -> Iterator[Child]:
    """A process that neither the user's DESCANT_ settings nor the files in the current folder affect."""
    inherited = {name: value for name, value in os.environ.items() if not name.upper().startswith("DESCANT_")}
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "descant_server.demo.child", role],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            bufsize=0,
            env={**inherited, **_ONE_THREAD, "DESCANT_TOKEN": token},
        ) as process,
    ):
        try:
            yield Child(role, process, log)
        finally:
            process.kill()  # it holds nothing that is worth saving
            process.wait()
