"""One attempt's `checkpoint_dir`. It is made on first use, so in the process that trains."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Final

from descant.errors import CheckpointError
from descant.execution.checkpoints import archive
from descant.execution.checkpoints.store import FINAL, SAVED, Store, Version
from descant.support.logs import log, warn_once

_AFRESH: Final = b"afresh"  # the note on a checkpoint whose training was to continue another, and did not

_open: Final[weakref.WeakSet[Checkpoint]] = weakref.WeakSet()


class Checkpoint:
    def __init__(self, store: Store, number: int, start: int, continues: int | None) -> None:
        self.store, self.number, self.start = store, number, start
        self.continues = continues
        self.began_afresh = False  # it was to continue that trial, whose checkpoint was out of reach
        self.is_stored: bool | None = None  # known once the training has ended
        self.folder: Path | None = None
        self._version: Version | None = None  # this trial's, with the contents of `_digest`
        self._digest = b""
        self._is_torn = False
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Checkpoint, (self.store, self.number, self.start, self.continues)

    def open(self, parent: Path | None = None) -> Path:
        """The folder, in `parent` or with the temporary files, and filled with what there is to go on from."""
        with self._lock:
            if self.folder is None:
                folder = Path(tempfile.mkdtemp(prefix=f"descant-trial-{self.number}-", dir=parent))
                self._remove = weakref.finalize(self, _remove, folder, os.getpid())
                self._remove.atexit = False  # `close_all` comes once the trials are released
                _open.add(self)
                self._fill(folder)
                self.folder = folder
            return self.folder

    def save(self, mark: str = SAVED, *, is_in_use: bool = False) -> bool:
        """Store the folder unless it is stored as it is. False if it is empty; `CheckpointError` if that fails."""
        with self._lock:
            versions = self.store.versions(self.number)
            if self.folder is None:  # a copy of the trial, in another process, may have saved one
                version = max((each for each in versions if each.is_whole and each.start == self.start), default=None)
            else:
                version = self._upload(self.folder, versions, mark, is_in_use)
            if version is None:
                return False
            self.store.mark(version, mark)
            # An earlier attempt's final one stays, as its value may yet be the one that the study takes.
            earlier = [each for each in versions if each < version and (each.start == self.start or not each.is_final)]
            with contextlib.suppress(CheckpointError):
                self.store.delete(earlier)
            return True

    def finish(self, *, has_value: bool, is_in_use: bool = False) -> bool:
        """Store the folder before a tell or a release, and say whether it is stored. A failure only warns."""
        with self._lock:
            if self.is_stored is not None or (self.folder is None and not has_value):
                return bool(self.is_stored)
            is_stored = False
            try:
                if is_in_use:
                    self.note_interrupt()
                if self._is_torn and not has_value:
                    raise CheckpointError("it was stopped while it wrote a file, so what was stored before stays")
                is_stored = self.save(FINAL if has_value else SAVED, is_in_use=is_in_use)
                if has_value and not is_stored:
                    cure = "save the model in trial.checkpoint_dir (for a command, DESCANT_CHECKPOINT_DIR)"
                    warn_once(self.store.study_id, f"a training left no checkpoint, so none goes on from it; {cure}")
            except (CheckpointError, OSError) as error:
                log.warning("trial %d ends without its last checkpoint: %s", self.number, error)
            finally:
                self.is_stored = is_stored if has_value else None
            return is_stored

    def note_interrupt(self) -> None:
        """Before the training's files are closed: one that it cuts short must not replace a whole one."""
        self._is_torn = self.folder is not None and archive.is_being_written(self.folder)

    def withdraw(self) -> None:
        """The study has another attempt's value, so that attempt's model is the trial's."""
        with contextlib.suppress(CheckpointError):
            versions = self.store.versions(self.number)
            if any(each.is_final and each.start != self.start for each in versions):
                self.store.delete(each for each in versions if each.start == self.start)

    def close(self) -> None:
        if self.folder is not None:
            self.folder = None
            self._remove()

    def _fill(self, folder: Path) -> None:
        why = None
        for _ in range(2):  # one may be replaced between the listing and the download
            try:
                for version in self._sources():
                    try:
                        note = self.store.download(version, folder)
                    except CheckpointError as error:
                        why = str(error)
                        shutil.rmtree(folder)
                        folder.mkdir(0o700)
                        continue
                    self._digest = archive.digest(folder, archive.listing(folder))
                    if version.number == self.number:
                        self._version, self.began_afresh = version, note == _AFRESH
                    return
            except CheckpointError as error:
                why = str(error)
        if self.continues is not None:
            log.warning(
                "trial %d starts afresh, without trial %d's checkpoint: %s",
                self.number,
                self.continues,
                why or "it is not stored",
            )
        elif why:
            log.warning("trial %d starts afresh, without its last attempt's checkpoint: %s", self.number, why)
        self.began_afresh = self.continues is not None

    def _sources(self) -> Iterator[Version]:
        if self.start > 1:
            yield from (each for each in self.store.versions(self.number) if each.is_whole)
        if self.continues is not None:  # one from mid-training has not reached that trial's fidelity
            yield from (each for each in self.store.versions(self.continues) if each.is_final)

    def _upload(self, folder: Path, versions: list[Version], mark: str, is_in_use: bool) -> Version | None:
        if not (names := archive.listing(folder)):
            return None
        if (digest := archive.digest(folder, names)) == self._digest:
            if same := next((each for each in versions if each == self._version and each.is_whole), None):
                return same
            if self._version is None and mark == SAVED:
                return None  # still the continued trial's, which the next attempt gets anyway

        def write(stream: IO[bytes]) -> None:
            archive.pack(folder, names, _AFRESH if self.began_afresh else b"", stream)
            if is_in_use and archive.digest(folder, archive.listing(folder)) != digest:
                raise ValueError("the training was still writing it")

        sequence = 1 + max((each.sequence for each in versions), default=0)
        self._version, self._digest = self.store.upload(self.number, self.start, sequence, write), digest
        return self._version


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # not a forked data loader
        shutil.rmtree(folder, ignore_errors=True)


def close_all() -> None:
    for checkpoint in list(_open):
        checkpoint.close()
