"""The SDK's logger. It writes to standard error until the program sets up logging for itself."""

from __future__ import annotations

import contextlib
import logging
import sys

log = logging.getLogger("descant")


class _Fallback(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if log.handlers == [self] and not logging.root.handlers:
            # A closed pipe must not cost a training.
            with contextlib.suppress(OSError, ValueError):
                print(f"descant: {self.format(record)}", file=sys.stderr)


log.addHandler(_Fallback())
if log.level == logging.NOTSET:
    log.setLevel(logging.INFO)
