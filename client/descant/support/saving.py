"""Writing a user's file whole or not at all, so that a broken export never replaces a good one."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable
from pathlib import Path


def save_whole(chunks: Iterable[bytes], target: Path) -> None:
    target = target.resolve()  # a link stays a link
    draft = target.with_name(f".descant-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        if os.path.lexists(draft):
            draft.unlink()
