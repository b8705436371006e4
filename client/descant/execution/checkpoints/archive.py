"""A folder as one zip archive. It holds no links, and its checksums show any damage."""

from __future__ import annotations

import contextlib
import hashlib
import os
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Final

from descant.support.logs import warn_once
from descant.wire.base import shown

_CHUNK: Final = 2**20

Listing = dict[str, os.stat_result]


def listing(folder: Path) -> Listing:
    """The files and folders in `folder`, by relative name, a folder's with a slash. Empty if there is no file."""
    found = {name: (folder / name).stat() for name in _names(folder, "", (folder.resolve(),))}
    return {} if all(name.endswith("/") for name in found) else found


def _names(folder: Path, prefix: str, above: tuple[Path, ...]) -> Iterator[str]:
    """A link within the folder, such as `last.ckpt`, counts as what it points to."""
    for path in sorted(folder.iterdir()):
        real, name = Path(os.path.realpath(path)), prefix + path.name
        if not real.is_relative_to(above[0]) or real in above or not (real.is_file() or real.is_dir()):
            warn_once("", f"checkpoints leave out {shown(name)}, which is no file or folder inside checkpoint_dir")
        elif real.is_dir():
            yield f"{name}/"
            yield from _names(path, f"{name}/", (*above, real))
        else:
            yield name


def is_being_written(folder: Path) -> bool:
    """Whether this process has a file there open to write, other than to append. Windows cannot say."""
    with contextlib.suppress(OSError, ImportError):
        import fcntl

        files = listing(folder).values()
        for descriptor in (int(path.name) for path in Path("/dev/fd").iterdir()):
            with contextlib.suppress(OSError):  # it has been closed since
                flags, status = fcntl.fcntl(descriptor, fcntl.F_GETFL), os.fstat(descriptor)
                is_writing = flags & (os.O_WRONLY | os.O_RDWR) and not flags & os.O_APPEND
                if is_writing and any(os.path.samestat(status, file) for file in files):
                    return True
    return False


def digest(folder: Path, names: Listing) -> bytes:
    """Of the contents, since a file's time is too coarse to show every change."""
    summary = hashlib.sha256()
    for name, status in names.items():
        summary.update(os.fsencode(name) + b"\0")
        if not name.endswith("/"):
            summary.update(b"%d\0" % status.st_size)
            with (folder / name).open("rb") as file:
                while chunk := file.read(_CHUNK):
                    summary.update(chunk)
    return summary.digest()


def pack(folder: Path, names: Listing, note: bytes, stream: IO[bytes]) -> None:
    with zipfile.ZipFile(stream, "w") as archive:
        archive.comment = note
        for name, status in names.items():
            entry = zipfile.ZipInfo.from_file(folder / name, name, strict_timestamps=False)
            entry.comment = b"%d" % status.st_mtime_ns  # trainers pick their newest file, and zip counts in 2 s
            with archive.open(entry, "w", force_zip64=True) as packed:
                if not entry.is_dir():
                    with (folder / name).open("rb") as file:
                        shutil.copyfileobj(file, packed, _CHUNK)


def unpack(stream: IO[bytes], folder: Path) -> bytes:
    """Write only inside `folder`, whatever an entry's name or a link that is there says. Returns the note."""
    folder = folder.resolve()
    with zipfile.ZipFile(stream) as archive:
        entries = [(entry, (folder / entry.filename).resolve()) for entry in archive.infolist()]
        for entry, path in entries:
            if folder not in path.parents:
                raise ValueError(f"its file {shown(entry.filename)} would land outside {folder}")
        for entry, path in entries:
            (path if entry.is_dir() else path.parent).mkdir(parents=True, exist_ok=True)
            if not entry.is_dir():
                path.unlink(missing_ok=True)  # it may be a hard link
                with archive.open(entry) as packed, path.open("xb") as file:
                    shutil.copyfileobj(packed, file, _CHUNK)
                path.chmod(entry.external_attr >> 16 & 0o777 | 0o600)
                if entry.comment:
                    os.utime(path, ns=(int(entry.comment),) * 2)
        return archive.comment
