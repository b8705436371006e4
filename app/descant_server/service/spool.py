"""Checked rows wait on disk, so that slow parsing happens before the study is locked."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any, Final, TypeVar

from descant.errors import StorageFull
from descant_server.store.rows import BATCH

Item = TypeVar("Item")

_BATCH_BYTES: Final = 2**20  # a trial with a long curve is a thousand times the size of one without


@contextmanager
def scratch_file() -> Iterator[IO[bytes]]:
    """A file with no name, which nobody else can open."""
    with as_full_disk(), tempfile.TemporaryFile() as file:
        yield file


@contextmanager
def as_full_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageFull(f"a temporary file failed ({error.strerror}); free space there, or set TMPDIR") from None


@contextmanager
def spooled(items: Iterable[Item]) -> Iterator[Iterator[list[Item]]]:
    """Read all of `items` at once, and give them back in batches."""
    with scratch_file() as file:
        for item in items:
            pickle.dump(item, file)
        size = file.tell()
        file.seek(0)
        yield _batches(file, size)


def _batches(file: IO[bytes], size: int) -> Iterator[list[Any]]:
    while (start := file.tell()) < size:
        batch: list[Any] = []
        while len(batch) < BATCH and file.tell() < min(size, start + _BATCH_BYTES):
            batch.append(pickle.load(file))
        yield batch
