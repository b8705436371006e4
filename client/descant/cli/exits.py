"""The exit codes. Scripts depend on them, so they never change."""

from __future__ import annotations

from enum import IntEnum
from typing import Final

from descant.errors import DescantError


class ExitCode(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    NOT_FOUND = 3
    CONFLICT = 4
    UNAVAILABLE = 5
    DENIED = 6
    TRY_LATER = 75
    CLOSED_PIPE = 141


_BY_STATUS: Final = {
    400: ExitCode.BAD_INPUT,
    401: ExitCode.DENIED,
    403: ExitCode.DENIED,
    404: ExitCode.NOT_FOUND,
    409: ExitCode.CONFLICT,
    413: ExitCode.BAD_INPUT,
    422: ExitCode.BAD_INPUT,
    503: ExitCode.UNAVAILABLE,
    507: ExitCode.UNAVAILABLE,
}


def for_error(error: DescantError) -> ExitCode:
    if error.code == "study_paused":
        return ExitCode.FAILED
    return _BY_STATUS.get(error.status, ExitCode.FAILED)


def for_signal(number: int) -> int:
    """What a shell reports for a program that this signal ended."""
    return 128 + number
