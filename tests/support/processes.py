"""Find and freeze the processes that a test has started."""

import os
import signal
from contextlib import contextmanager, suppress

import psutil


def helper_of(pid):
    """The helper process that keeps the SQLite files of process `pid`, or None."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if f"--for-process={pid}" in process.cmdline():
                return process
    return None


@contextmanager
def suspended(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGCONT)
