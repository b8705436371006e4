"""Every use of Hydra's private names, so that a release that moves one breaks only this module."""

from __future__ import annotations

from typing import Any

from hydra.core.utils import JobReturn


def outcome(end: JobReturn) -> Any:
    """What a job returned or raised. The public way prints an error, though a pruning is none."""
    return end._return_value
