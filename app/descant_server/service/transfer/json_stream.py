"""Read a JSON document whose `trials` may be too many to hold in memory.

ijson cannot do this: it refuses the bare `NaN` and `Infinity` that Python writes for a diverged trial.
"""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterator
from typing import IO, Any, Final

from descant.errors import MalformedJson, TooLarge
from descant.wire import limits, strict_json
from descant.wire.base import shown

_DEPTH: Final = limits.JSON_DEPTH + 8  # room for an export's own levels
_MEMBERS: Final = 16
_CHUNK_BYTES: Final = 2**16
_LONGEST_WORD: Final = 16  # a fault this near the end of what has been read may be a word that goes on
_BLANK: Final = re.compile(r"[ \t\r\n]*")
_TOO_LARGE: Final = (
    f"one trial, or all beside the trials, takes more than {limits.ADD_TRIALS_BYTES >> 20} MiB; shorten it"
)
_AS_EXPORTED: Final = "send the file as it was exported"


def as_utf8(file: IO[bytes]) -> IO[bytes]:
    """The file from its start, without a byte-order mark, and recoded if Windows saved it as UTF-16."""
    file.seek(0)
    encoding = json.detect_encoding(file.read(4))
    file.seek(len(codecs.BOM_UTF8) if encoding == "utf-8-sig" else 0)
    if encoding.startswith("utf-8"):
        return file
    recoded: Any = codecs.EncodedFile(file, "utf-8", encoding, errors="replace")
    return recoded  # type: ignore[no-any-return]


class _Window:
    """The part of a file that is being read. It grows only until it holds one whole value."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._decoder = file, codecs.getincrementaldecoder("utf-8")()
        self._text, self._at, self._lines_before, self._has_ended = "", 0, 0, False
        self.last_length = 0  # of the latest value

    def peek(self) -> str:
        """The next character that is not blank; none at the end."""
        while True:
            self._at = _BLANK.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or self._has_ended:
                return self._text[self._at : self._at + 1]
            self._grow()

    def take(self, *signs: str) -> str:
        if (sign := self.peek()) not in signs:
            raise self.fault(self._at, f"Expecting {' or '.join(signs)}")
        self._at += 1
        return sign

    def entries(self, closing: str) -> Iterator[None]:
        """Stops at each entry of the list or object that has just been opened."""
        if self.peek() == closing:
            self._at += 1
            return
        yield
        while self.take(",", closing) == ",":
            yield

    def value(self) -> Any:
        self.peek()
        while True:
            sure_until = len(self._text) + (1 if self._has_ended else -_LONGEST_WORD)
            try:
                value, end = strict_json.value_at(self._text, self._at, _DEPTH)
                if end < sure_until:
                    self._at, self.last_length = end, end - self._at
                    return value
            except json.JSONDecodeError as error:
                if self._has_ended or (error.pos < sure_until and not error.msg.startswith("Unterminated")):
                    raise self.fault(error.pos, error.msg) from None
            self._grow()

    def fault(self, at: int, what: str) -> MalformedJson:
        line = self._lines_before + self._text.count("\n", 0, at) + 1
        return MalformedJson(f"this is not valid JSON, or it is cut short (line {line}: {what}); send the whole file")

    def _grow(self) -> None:
        self._lines_before += self._text.count("\n", 0, self._at)
        kept = self._text[self._at :]
        if len(kept) > limits.ADD_TRIALS_BYTES:
            raise TooLarge(_TOO_LARGE)
        chunk = self._file.read(_CHUNK_BYTES + min(3 * len(kept), limits.ADD_TRIALS_BYTES - len(kept)))
        try:
            self._text, self._at, self._has_ended = kept + self._decoder.decode(chunk, not chunk), 0, not chunk
        except UnicodeDecodeError:
            raise MalformedJson("the JSON is not UTF-8 text; encode it as UTF-8") from None
        strict_json.check_width(self._text)


def read_trials(file: IO[bytes], others: dict[str, Any]) -> Iterator[Any]:
    """The items of a list, or of an object's `trials`. The object's other members are put in `others`."""
    window = _Window(as_utf8(file))
    if window.peek() not in ("[", "{"):
        raise MalformedJson(f"the JSON must be an object with a list of trials; {_AS_EXPORTED}")
    yield from _items(window) if window.peek() == "[" else _members(window, others)
    if window.peek():
        raise MalformedJson("more text follows the end of the JSON; send one document")


def _members(window: _Window, others: dict[str, Any]) -> Iterator[Any]:
    seen: set[str] = set()
    room = limits.ADD_TRIALS_BYTES
    window.take("{")
    for _ in window.entries("}"):
        name = window.value()
        if not isinstance(name, str) or name in seen or len(seen) > _MEMBERS:
            raise MalformedJson(f"the key {shown(name)} is repeated or not expected; {_AS_EXPORTED}")
        seen.add(name)
        window.take(":")
        if name == "trials" and window.peek() == "[":
            yield from _items(window)
        else:
            others[name] = window.value()
            if (room := room - window.last_length) < 0:
                raise TooLarge(_TOO_LARGE)


def _items(window: _Window) -> Iterator[Any]:
    window.take("[")
    return (window.value() for _ in window.entries("]"))
