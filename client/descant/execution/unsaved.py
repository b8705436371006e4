"""Results that a study has yet to store, as files on the worker. A file outlives a kill, an outage and a bad token."""

# Every tell passes here, and pathlib would take longer than the disk does.
# ruff: noqa: PTH103, PTH105, PTH108, PTH111, PTH112, PTH118, PTH120, PTH123

from __future__ import annotations

import hashlib
import os
import shlex
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from pydantic import BaseModel, ValidationError

from descant.support.logs import log
from descant.wire.base import Params, shown
from descant.wire.trial import Heartbeat, Tell


class UnsavedResult(BaseModel):
    """It holds the trial's lease, but no token or password. Only the study with this id is ever told."""

    location: str
    study_id: str
    number: int
    params: Params
    reports: list[Heartbeat]
    result: Tell

    def __str__(self) -> str:
        result = self.result
        gave = f"the value {result.value!r}" if result.values is None else f"the values {result.values!r}"
        end = f"gave {gave}" if result.has_value else "was pruned" if result.pruned else "failed"
        return f"Trial {self.number} {end} for params {shown(self.params, 2000)}"

    @cached_property
    def file(self) -> str:
        attempt = hashlib.sha256(self.result.lease.encode()).hexdigest()[:8]
        return os.path.join(folder(), f"{self.study_id}-{self.number}-{attempt}.json")

    def keep(self, *, durable: bool) -> str:
        """Write the file, and say how the result gets to its study from here. With no file, the words hold it all.

        Unless `durable`, the file survives the end of this process, but perhaps not a power cut.
        """
        file, text = self.file, self.model_dump_json(exclude_unset=True)
        draft = f"{file}.{threading.get_native_id()}"
        command = f"descant recover --url {shlex.quote(self.location)}"
        try:
            if not os.path.isdir(parent := os.path.dirname(file)):
                os.makedirs(parent, 0o700, exist_ok=True)
            with open(draft, "wb") as stream:
                stream.write(text.encode())
                if durable:
                    stream.flush()
                    os.fsync(stream.fileno())
            os.replace(draft, file)
        except OSError as error:
            discard(draft)
            cure = f"put the next line in a FILE, and run `{command} FILE`"
            return f"{self}, and {folder()} cannot keep that ({error.strerror}); {cure}\n{text}"
        return f"{self}. That is kept in {file}; the study's next worker here tells it, and so does `{command}`"


def folder() -> str:
    state = os.environ.get("XDG_STATE_HOME") or "~/.local/state"
    return os.path.expanduser(os.environ.get("DESCANT_UNSAVED_DIR") or f"{state}/descant/unsaved")


def files(study_id: str = "*") -> list[Path]:
    with suppress(OSError):
        return sorted(Path(folder()).glob(f"{study_id}-*.json"))
    return []


def read(paths: Iterable[Path]) -> Iterator[tuple[Path, UnsavedResult]]:
    for path in paths:
        try:
            yield path, UnsavedResult.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            continue  # another worker has just told it
        except (OSError, ValidationError) as error:
            why = error.strerror if isinstance(error, OSError) else "it is damaged"
            log.warning("the unsaved result in %s cannot be read (%s); mend the file or delete it", path, why)


def discard(path: str | Path) -> None:
    with suppress(OSError):  # a file that stays is told once more, which changes nothing
        os.unlink(path)
