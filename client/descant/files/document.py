"""A YAML or JSON file as plain data that remembers the line of each field."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, Final

from descant.errors import FieldError, InvalidRequest
from descant.wire import limits
from descant.wire.base import printable, shown, suggest

FieldPath = tuple[str | int, ...]

DEPTH: Final = 2 * limits.JSON_DEPTH  # a sweep's group takes two levels
TOO_DEEP: Final = f"is nested more than {DEPTH} levels deep; flatten it"

_JSON_TOKEN: Final = re.compile(r'"(?:[^"\\]|\\.)*"|[^\s,:\[\]{}"]+|[\[\]{},\n]')


@dataclass
class Document:
    label: str
    data: Any = None
    lines: dict[FieldPath, int] = field(default_factory=dict)
    spellings: dict[FieldPath, str] = field(default_factory=dict)  # numbers and booleans as they were typed
    non_text_keys: list[FieldPath] = field(default_factory=list)  # which `data` holds as text
    warnings: list[str] = field(default_factory=list)

    def describe(self, path: FieldPath, message: str) -> str:
        """`file:line: field: message`. A missing field takes the line of what should hold it."""
        key = _spelled(path)
        line = next((self.lines[key[:end]] for end in range(len(key), 0, -1) if key[:end] in self.lines), 1)
        return printable(f"{self.label}:{line}: {FieldError(path, message)}")

    def describe_all(self, faults: Iterable[FieldError]) -> str:
        return "\n".join(self.describe(*fault) for fault in faults)

    def error(self, path: FieldPath, message: str) -> InvalidRequest:
        return InvalidRequest(self.describe(path, message), [FieldError(path, message)])

    def error_on_line(self, line: int, message: str) -> InvalidRequest:
        return InvalidRequest(printable(f"{self.label}:{line}: {message}"))

    def warn(self, path: FieldPath, message: str) -> None:
        self.warnings.append(self.describe(path, message))

    def mark(self, path: FieldPath, line: int) -> None:
        """Record where a field stands, which must be once."""
        key = _spelled(path)
        first, self.lines[key] = self.lines.get(key), line
        if first is not None:
            raise self.error(path, f"appears twice, first on line {first}; keep one")

    def descend(self, key: str) -> None:
        """Make what stands under the file's only key the whole document."""
        self.data = self.data[key]
        self.lines = {path[1:]: line for path, line in self.lines.items()}
        self.spellings = {path[1:]: text for path, text in self.spellings.items()}
        self.non_text_keys = [path[1:] for path in self.non_text_keys]

    def mapping(self, path: FieldPath, value: Any, known: Collection[str] | None = None) -> dict[str, Any]:
        """`value`, which must be a mapping with only `known` keys."""
        if not isinstance(value, dict):
            raise self.error(path, f"must hold fields written as `name: value`, not {shown(value)}")
        for key in value:
            if known is not None and key not in known:
                raise self.error((*path, key), f"unknown field; {suggest(key, known)}")
        return value

    def word(self, path: FieldPath, value: Any, known: Collection[str]) -> str:
        """`value`, which must be one of the `known` words."""
        if not isinstance(value, str) or value not in known:
            raise self.error(path, f"cannot be {shown(value)}; {suggest(str(value).lower(), known)}")
        return value


def _spelled(path: FieldPath) -> FieldPath:
    """`path` as errors give it."""
    return tuple(printable(part) if isinstance(part, str) else part for part in path)


def read_json(text: str, label: str) -> Document:
    document = Document(label)
    try:
        document.data = json.loads(text)
    except RecursionError:
        raise document.error((), TOO_DEEP) from None
    except json.JSONDecodeError as error:
        cure = "check the commas, brackets and straight double quotes there; JSON has no comments or trailing commas"
        message = f"this is not valid JSON (column {error.colno}: {error.msg}); {cure}"
        raise document.error_on_line(error.lineno, message) from None
    except ValueError:
        raise document.error((), "holds a number with too many digits; shorten it") from None
    _mark_json_fields(text, document)
    return document


def _mark_json_fields(text: str, document: Document) -> None:
    """Walk text that is known to be JSON. The last step of `path` is a key, or a list's index."""
    path: list[str | int] = []
    line, starts_member = 1, False
    for token in _JSON_TOKEN.findall(text):
        if token == "\n":
            line += 1
            continue
        if token in ("]", "}"):
            path.pop()
        elif starts_member:
            path[-1] = path[-1] + 1 if isinstance(path[-1], int) else json.loads(token)
            document.mark(tuple(path), line)
        if token in ("[", "{"):
            path.append(-1 if token == "[" else "")
            if len(path) > DEPTH:
                raise document.error_on_line(line, TOO_DEEP)
        starts_member = token in ("[", "{", ",")
