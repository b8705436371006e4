"""Settings of a serving process that an embedded service must not impose on a user's program."""

from __future__ import annotations

import ctypes
import gc
import os
import sys
from contextlib import suppress
from typing import Final

from threadpoolctl import threadpool_limits

# A request gives up the interpreter at each statement. By default it then waits 5 ms behind any thread that computes.
_SWITCH_SECONDS: Final = 1e-4
_OPEN_FILES: Final = 65_536  # each worker keeps a connection, and the usual soft limit is 1,024
_M_ARENA_MAX: Final = -8


def tune_process() -> None:
    # The model's matrices are small, and requests already run side by side. SciPy's BLAS is not loaded yet.
    threadpool_limits(1)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()  # a full collection would stop all requests to walk the libraries' objects
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _OPEN_FILES)), hard))
    if sys.platform == "linux":
        with suppress(AttributeError):  # glibc would keep a heap of 64 MiB for each thread
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
