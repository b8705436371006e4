"""Read a JSON document whose `trials` may be too many to hold in memory."""

from __future__ import annotations

import codecs
import json
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any, Final

import ijson

from descant.errors import MalformedJson, TooLarge
from descant.wire import limits
from descant.wire.base import shown

_DEPTH: Final = limits.JSON_DEPTH + 8  # room for an export's own levels
_MEMBERS: Final = 16

Events = Iterator[tuple[str, Any]]


def as_utf8(file: IO[bytes]) -> IO[bytes]:
    """The file from its start, without a byte-order mark, and recoded if Windows saved it as UTF-16."""
    file.seek(0)
    encoding = json.detect_encoding(file.read(4))
    file.seek(len(codecs.BOM_UTF8) if encoding == "utf-8-sig" else 0)
    if encoding.startswith("utf-8"):
        return file
    recoded: Any = codecs.EncodedFile(file, "utf-8", encoding, errors="replace")
    return recoded  # type: ignore[no-any-return]


class _Rationed:
    """A file that refuses to give more than one record's worth between two calls of `renew`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.renew()

    def renew(self) -> None:
        self._left = limits.ADD_TRIALS_BYTES

    def read(self, size: int) -> bytes:
        chunk = self._file.read(size) if size else b""
        self._left -= len(chunk)
        if self._left < 0:
            raise TooLarge(f"one trial or setting takes more than {limits.ADD_TRIALS_BYTES >> 20} MiB; shorten it")
        return chunk


def read_trials(file: IO[bytes], others: dict[str, Any]) -> Iterator[Any]:
    """The items of a list, or of an object's `trials`. The object's other members are put in `others`."""
    source = _Rationed(as_utf8(file))
    events: Events = ijson.basic_parse(source)
    try:
        kind, _ = next(events)
        if kind == "start_array":
            yield from _items(events, source)
        elif kind == "start_map":
            yield from _members(events, source, others)
        else:
            raise MalformedJson("the JSON must be an object with a list of trials; send the file as it was exported")
        next(events, None)  # fails if anything follows
    except MalformedJson:
        raise
    except (ijson.JSONError, StopIteration, ValueError, ArithmeticError):
        raise MalformedJson("this is not valid JSON, or it is cut short; send the whole file, as UTF-8") from None


def _members(events: Events, source: _Rationed, others: dict[str, Any]) -> Iterator[Any]:
    seen: set[str] = set()
    for kind, name in events:
        if kind == "end_map":
            return
        if name in seen or len(seen) > _MEMBERS:
            raise MalformedJson(f"the key {shown(name)} is repeated or not expected; send the file as it was exported")
        seen.add(name)
        first = next(events)
        if name == "trials" and first[0] == "start_array":
            yield from _items(events, source)
        else:
            others[name] = _value(first, events, _DEPTH)


def _items(events: Events, source: _Rationed) -> Iterator[Any]:
    for event in events:
        if event[0] == "end_array":
            return
        source.renew()
        yield _value(event, events, _DEPTH)


def _value(first: tuple[str, Any], events: Events, depth: int) -> Any:
    kind, value = first
    if kind not in ("start_map", "start_array"):
        return float(value) if isinstance(value, Decimal) else value
    if not depth:
        raise MalformedJson(f"the JSON is nested more than {limits.JSON_DEPTH} levels deep; flatten it")
    if kind == "start_array":
        items = []
        while (event := next(events))[0] != "end_array":
            items.append(_value(event, events, depth - 1))
        return items
    members = {}
    while (event := next(events))[0] != "end_map":
        if event[1] in members:
            raise MalformedJson(f"the key {shown(event[1])} appears twice; keep one")
        members[event[1]] = _value(next(events), events, depth - 1)
    return members
