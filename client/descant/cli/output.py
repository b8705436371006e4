"""Everything that the command line prints passes through here, so users' text reaches a terminal as text."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

import typer

from descant.cli.exits import ExitCode
from descant.wire.base import UNPRINTABLE, printable


def say(text: str = "") -> None:
    """Print a command's answer."""
    _write(sys.stdout, _printable_lines(text))


def note(text: str = "") -> None:
    """Print a remark that a script reading the answer should not see."""
    _write(sys.stderr, _printable_lines(text))


def warn(text: str) -> None:
    note(f"warning: {text}")


def say_json(value: Any) -> None:
    _write(sys.stdout, _json(value, indent=2) + "\n")


def say_json_page(items: Iterable[Any]) -> None:
    """Print a whole list in the shape of the API's last page, without holding it in memory."""
    opening = '{"items": ['
    separator = opening
    for item in items:
        _write(sys.stdout, f"{separator}\n  {_json(item)}")
        separator = ","
    _write(sys.stdout, (opening if separator == opening else "\n") + '], "next": null}\n')


def say_bytes(chunks: Iterable[bytes]) -> None:
    """Pass a file's content on: exactly to a pipe or a file, and as printable lines to a terminal."""
    if sys.stdout.isatty():
        say(b"".join(chunks).decode("utf-8-sig", errors="replace").replace("\r\n", "\n").removesuffix("\n"))
        return
    for chunk in chunks:
        with _ending_if_closed(sys.stdout):
            sys.stdout.buffer.write(chunk)
            sys.stdout.buffer.flush()


def _json(value: Any, indent: int | None = None) -> str:
    text = json.dumps(value, indent=indent, allow_nan=False, ensure_ascii=not _is_utf8(sys.stdout), default=_dumped)
    return UNPRINTABLE.sub(lambda found: "\n" if found[0] == "\n" else f"\\u{ord(found[0]):04x}", text)


def _dumped(model: Any) -> Any:
    return model.model_dump(mode="json")


def _is_utf8(stream: TextIO) -> bool:
    """What stands in for standard error during the live view names no encoding."""
    return (stream.encoding or "utf-8").lower().replace("-", "") == "utf8"


def _printable_lines(text: str) -> str:
    return "".join(f"{printable(line)}\n" for line in text.split("\n"))


def _write(stream: TextIO, text: str) -> None:
    if not _is_utf8(stream):
        text = text.encode(stream.encoding, errors="backslashreplace").decode(stream.encoding)
    with _ending_if_closed(stream):
        stream.write(text)
        stream.flush()


@contextmanager
def _ending_if_closed(stream: TextIO) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        # Python flushes the stream again on exit, which would print a complaint.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise typer.Exit(ExitCode.CLOSED_PIPE) from None
