"""A readable label for a choice that is not JSON, such as a class or an estimator."""

from __future__ import annotations

import re
from typing import Any, Final

from descant.wire.base import printable

LABEL_LENGTH: Final = 80


def describe(value: Any) -> str:
    """The same in every process, so it leaves out an object's address."""
    text = value.__name__ if callable(value) and hasattr(value, "__name__") else repr(value)
    return printable(" ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", text).split())[:LABEL_LENGTH])
