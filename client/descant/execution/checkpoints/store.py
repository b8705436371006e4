"""A study's stored checkpoints: files directly under `<checkpoints>/<study id>/`, each written once.

An archive counts only once an empty mark stands beside it, so nothing relies on a rename, which S3 lacks. No two
uploads share a name, so a stale attempt overwrites nothing, and no link can lie in wait for one.
"""

from __future__ import annotations

import contextlib
import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Final

from descant.errors import CheckpointError
from descant.execution.checkpoints import archive
from descant.support.logs import warn_once
from descant.transport.connection import Connection
from descant.transport.retries import BRIEF_SECONDS
from descant.transport.urls import redact
from descant.wire import limits
from descant.wire.base import printable
from descant.wire.study import StudyInfo
from descant.wire.trial import CollectCheckpoints

SAVED, FINAL, _ARCHIVE = "saved", "final", "zip"

_FILE: Final = re.compile(rf"((\d+)-(\d+)-(\d+)-[0-9a-f]+)\.({SAVED}|{FINAL}|{_ARCHIVE})", re.ASCII)
_PACKAGES: Final = {"s3": "s3fs", "s3a": "s3fs", "gs": "gcsfs", "gcs": "gcsfs", "az": "adlfs", "abfs": "adlfs"}


@dataclass(order=True)
class Version:
    """One upload. Its trial's later ones sort after it."""

    number: int
    start: int
    sequence: int
    name: str
    parts: set[str] = field(default_factory=set, compare=False)

    @property
    def is_whole(self) -> bool:
        return _ARCHIVE in self.parts and len(self.parts) > 1

    @property
    def is_final(self) -> bool:
        """Whether the training that left it had its value."""
        return self.parts >= {_ARCHIVE, FINAL}


@dataclass(frozen=True)
class Store:
    location: str
    study_id: str

    @staticmethod
    def of(study: StudyInfo) -> Store | None:
        return Store(study.checkpoints, study.id) if study.checkpoints else None

    def check(self) -> None:
        """Raise unless this process can write and list here."""
        with self._opened("be stored") as (files, folder):
            if not files.async_impl:  # an object store has no folders, and would make a misspelt bucket
                files.makedirs(folder, exist_ok=True)
            files.pipe_file(probe := f"{folder}/probe-{secrets.token_hex(8)}", b"")
            with contextlib.suppress(OSError):  # a worker that may not delete can still train
                files.rm_file(probe)
        self.versions()

    def versions(self, number: int | None = None) -> list[Version]:
        """Whole or not, the one to go on from first."""
        found: dict[str, Version] = {}
        with self._opened("be listed") as (files, folder), contextlib.suppress(FileNotFoundError):
            files.invalidate_cache()  # other workers write here too
            for path in files.ls(folder, detail=False):
                if (file := _FILE.fullmatch(path.rpartition("/")[2])) and number in (None, int(file[2])):
                    version = Version(int(file[2]), int(file[3]), int(file[4]), file[1])
                    found.setdefault(version.name, version).parts.add(file[5])
        return sorted(found.values(), key=lambda version: (version.is_final, version), reverse=True)

    def upload(self, number: int, start: int, sequence: int, write: Callable[[IO[bytes]], None]) -> Version:
        """It does not count until it is marked."""
        name = f"{number}-{start}-{sequence}-{secrets.token_hex(8)}"
        version = Version(number, start, sequence, name, {_ARCHIVE})
        try:
            with self._opened("be stored") as (files, folder), files.open(f"{folder}/{name}.{_ARCHIVE}", "wb") as file:
                write(file)
                if _is_local(files):
                    file.flush()
                    os.fsync(file.fileno())
        except CheckpointError:
            with contextlib.suppress(CheckpointError):
                self.delete([version])  # on a full disk, it would keep the next one out too
            raise
        return version

    def mark(self, version: Version, mark: str) -> None:
        if mark not in version.parts:
            with self._opened("be stored") as (files, folder):
                files.info(f"{folder}/{version.name}.{_ARCHIVE}")  # a later attempt may have cleared it away
                files.open(f"{folder}/{version.name}.{mark}", "xb" if _is_local(files) else "wb").close()
            version.parts.add(mark)

    def download(self, version: Version, target: Path) -> bytes:
        """Returns the archive's note."""
        with self._opened("be fetched") as (files, folder), files.open(f"{folder}/{version.name}.{_ARCHIVE}") as file:
            return archive.unpack(file, target)

    def delete(self, versions: Iterable[Version]) -> None:
        with self._opened("be deleted") as (files, folder):
            for version in versions:
                for part in sorted(version.parts):  # the marks first
                    with contextlib.suppress(FileNotFoundError):
                        files.rm_file(f"{folder}/{version.name}.{part}")

    def sweep(self, connection: Connection) -> None:
        """Delete the checkpoints that the study has no more use for. A failure only warns."""
        try:
            versions = self.versions()
            numbers = sorted({version.number for version in versions})
            for first in range(0, len(numbers), limits.CHECKPOINTS):
                request = CollectCheckpoints(stored=numbers[first : first + limits.CHECKPOINTS])
                discard = set(connection.within(BRIEF_SECONDS).collect_checkpoints(self.study_id, request).discard)
                self.delete(version for version in versions if version.number in discard)
        except Exception as error:
            warn_once(self.study_id, f"old checkpoints stay for now: {error}")

    @contextlib.contextmanager
    def _opened(self, purpose: str) -> Iterator[tuple[Any, str]]:
        """The file system and the study's folder. Each has errors of its own, which all become one kind."""
        try:
            import fsspec

            is_url = "://" in self.location
            files, root = fsspec.url_to_fs(self.location) if is_url else (fsspec.filesystem("file"), self.location)
            folder = f"{root.rstrip('/')}/{self.study_id}"
            if not re.fullmatch(r"[\w-]+", self.study_id) or (_is_local(files) and files.islink(folder)):
                raise ValueError(f"{folder} leads elsewhere; make it a plain folder")
            yield files, folder
        except Exception as error:
            why = f"{type(error).__name__}: {error}"
            if isinstance(error, ImportError):
                why = f"{error}; run `pip install {_PACKAGES.get(self.location.partition('://')[0], 'fsspec')}`"
            raise CheckpointError(
                printable(f"checkpoints cannot {purpose} at {redact(self.location)} ({why})")
            ) from error


def _is_local(files: Any) -> bool:
    return bool(getattr(files, "local_file", False)) and "local" in files.protocol
