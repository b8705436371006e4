"""The SDK's logger. It writes to standard error until the program sets up logging for itself."""

from __future__ import annotations

import contextlib
import functools
import logging
import sys

log = logging.getLogger("descant")


@functools.lru_cache(maxsize=1_000)
def warn_once(study_id: str, warning: str) -> None:
    """For each study, since a script's mistake comes back in every trial."""
    log.warning("%s", warning)


class _Fallback(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if log.handlers == [self] and not logging.root.handlers:
            # A closed pipe must not cost a training.
            with contextlib.suppress(OSError, ValueError):
                print(f"descant: {self.format(record)}", file=sys.stderr)


log.addHandler(_Fallback())
if log.level == logging.NOTSET:
    log.setLevel(logging.INFO)
