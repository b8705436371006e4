"""Checked rows wait on disk, so that slow parsing happens before the study is locked."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, TypeVar

from descant.errors import StorageFull
from descant_server.store.rows import batches

Item = TypeVar("Item")


@contextmanager
def scratch_file() -> Iterator[IO[bytes]]:
    """A file with no name, which nobody else can open."""
    try:
        with tempfile.TemporaryFile() as file:
            yield file
    except OSError as error:
        raise StorageFull(f"a temporary file failed ({error.strerror}); free space there, or set TMPDIR") from None


@contextmanager
def spooled(items: Iterable[Item]) -> Iterator[Iterator[list[Item]]]:
    """Read all of `items` at once, and give them back in batches."""
    with scratch_file() as file:
        count = 0
        for batch in batches(items):
            pickle.dump(batch, file)
            count += 1
        file.seek(0)
        yield (pickle.load(file) for _ in range(count))
