"""Open a user's file as text, in whichever encoding an editor or a spreadsheet saved it."""

from __future__ import annotations

import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Final

from descant.errors import InvalidRequest
from descant.wire.base import printable, suggest

_TIMESTAMP: Final = re.compile(r"([\d-]{10})[Tt ]+(\d\d?)(:[\d:.]+) *(?:[Zz]|UTC|([-+])(\d\d?):?(\d\d)?)")
STANDARD_INPUT: Final = Path("-")
LEGACY_ENCODING: Final = "cp1252"

_ENCODINGS: Final = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", LEGACY_ENCODING)
_NOT_TEXT: Final = {
    b"PK\x03\x04": "is a workbook or a zip archive; save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"PAR1": "is a Parquet file; save it as CSV",
    b"{\\rtf": "is rich text; save it as plain text",
}


def iso_deadline(time: Any) -> str:
    """A time as YAML or `descant show` writes it, in ISO 8601. A bare number is refused, as it would mean 1970."""
    if not (found := _TIMESTAMP.fullmatch(str(time).strip())):
        raise InvalidRequest.at(["deadline"], "must be a date and time with a zone, like 2030-01-05T09:30+01:00")
    date, hour, rest, sign, hours, minutes = found.groups()
    return f"{date}T{hour:0>2}{rest}{sign or '+'}{hours or 0:0>2}:{minutes or '00'}"


def label_of(path: Path) -> str:
    """How messages name the file."""
    return "<stdin>" if path == STANDARD_INPUT else printable(str(path))


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """The file, seekable even if it is a pipe."""
    try:
        opened = sys.stdin.buffer if path == STANDARD_INPUT else path.open("rb")
    except OSError as error:
        raise InvalidRequest(f"{label_of(path)}: {_why_unreadable(path, error)}") from None
    if path != STANDARD_INPUT and opened.seekable():
        with opened:
            yield opened
        return
    with opened, tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(opened, copy)
        copy.seek(0)
        yield copy


def _why_unreadable(path: Path, error: OSError) -> str:
    if isinstance(error, IsADirectoryError):
        return "is a folder; name a file in it"
    if isinstance(error, FileNotFoundError):
        cure = suggest(path.name, (neighbour.name for neighbour in path.parent.glob("*")))
        return f"there is no such file; {printable(cure) if cure.endswith('?') else 'check the path'}"
    return f"cannot be read ({error.strerror}); check the path and its permissions"


def find_encoding(file: IO[bytes], label: str) -> str:
    """The encoding that reads the whole file, which is left at its start."""
    import chardet  # every command loads this module, and few read a file

    file.seek(0)
    content = file.read()  # all of it, since the one accent may stand in the last row
    file.seek(0)
    for signature, complaint in _NOT_TEXT.items():
        if content.startswith(signature):
            raise InvalidRequest(f"{label}: {complaint}")
    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS, compat_names=False)
    encoding = found["encoding"] or "utf-8"
    with suppress(UnicodeError):
        if "\0" not in content.decode(encoding):
            return "utf-8-sig" if encoding in ("ascii", "utf-8") else encoding
    cause = "it holds NULs, or bytes that are not UTF-8, UTF-16 or Windows-1252"
    raise InvalidRequest(f"{label}: is not text, since {cause}; save it again as UTF-8")
