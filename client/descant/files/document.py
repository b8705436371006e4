"""A YAML or JSON file as plain data that remembers the line of each field."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Final

from descant.errors import FieldError, InvalidRequest
from descant.wire import limits
from descant.wire.base import printable, shown, suggest

FieldPath = tuple[str | int, ...]

DEPTH: Final = 2 * limits.JSON_DEPTH  # a sweep's group takes two levels
TOO_DEEP: Final = f"is nested more than {DEPTH} levels deep; flatten it"


@dataclass
class Document:
    label: str
    data: Any = None
    lines: Callable[[], dict[FieldPath, int]] = dict  # for JSON they are found only when a message needs one
    spellings: dict[FieldPath, str] = field(default_factory=dict)  # numbers and booleans as they were typed
    non_text_keys: list[FieldPath] = field(default_factory=list)  # which `data` holds as text
    warnings: list[str] = field(default_factory=list)

    def describe(self, path: FieldPath, message: str) -> str:
        """`file:line: field: message`. A missing field takes the line of what should hold it."""
        key, lines = printable_path(path), self.lines() if path else {}
        line = next((lines[key[:end]] for end in range(len(key), 0, -1) if key[:end] in lines), 1)
        return printable(f"{self.label}:{line}: {FieldError(path, message)}")

    def describe_all(self, faults: Iterable[FieldError]) -> str:
        return "\n".join(self.describe(*fault) for fault in faults)

    def error(self, path: FieldPath, message: str) -> InvalidRequest:
        return InvalidRequest(self.describe(path, message), [FieldError(path, message)])

    def error_on_line(self, line: int, message: str) -> InvalidRequest:
        return InvalidRequest(printable(f"{self.label}:{line}: {message}"))

    def warn(self, path: FieldPath, message: str) -> None:
        self.warnings.append(self.describe(path, message))

    def descend(self, key: str) -> None:
        """Make what stands under the file's only key the whole document."""
        self.data, outer = self.data[key], self.lines
        self.lines = cache(lambda: {path[1:]: line for path, line in outer().items()})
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


def printable_path(path: FieldPath) -> FieldPath:
    """`path` as errors give it."""
    return tuple(printable(part) if isinstance(part, str) else part for part in path)
