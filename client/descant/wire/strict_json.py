"""JSON that is read without guessing and written so that it comes back exactly."""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter
from typing import Any

from descant.errors import MalformedJson, TooLarge
from descant.wire import limits

_BLANK = " \t\r\n"
_TEXT_OR_PLUS = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*"?)|\+(?=Infinity)', re.DOTALL)
_EXACT = json.JSONEncoder(allow_nan=False, separators=(",", ":"))
_SORTED = json.JSONEncoder(separators=(",", ":"), sort_keys=True)


def dumps(value: Any) -> str:
    return _EXACT.encode(value)


def canonical(value: Any) -> str:
    """Text that is equal exactly for the same JSON value: `true`, `1`, `1.0` and `"1"` all differ."""
    return _SORTED.encode(value)


def fingerprint(value: Any) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()


def size(value: Any) -> int:
    """The bytes that `value` takes as compact UTF-8 JSON."""
    return len(json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode())


class _Repeating(dict[str, Any]):
    repeated: list[str]


def loads(body: bytes | str, max_depth: int = limits.JSON_DEPTH, *, lenient: bool = False) -> Any:
    """Parse a request. Bare `NaN` and `Infinity` pass; duplicate keys and deep nesting do not.

    `lenient` is for a result, which no flaw in one of its parts may cost: those are left for its model to judge.
    """
    try:
        errors = "replace" if lenient else "surrogatepass"
        text = body if isinstance(body, str) else body.decode(json.detect_encoding(body), errors)
        check_width(text)
        if "+Infinity" in text:  # Python's reader takes only a minus. A blank keeps every position.
            text = _TEXT_OR_PLUS.sub(lambda found: found[1] or " ", text)
        value, end = value_at(text, len(text) - len(text.lstrip(_BLANK)), max_depth, lenient=lenient)
        if rest := text[end:].lstrip(_BLANK):
            raise json.JSONDecodeError("Extra data", text, len(text) - len(rest))
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise MalformedJson(f"this is not valid JSON ({where}: {error.msg}); check its quotes and commas") from None
    except UnicodeDecodeError:
        raise MalformedJson("the JSON is not UTF-8 text; encode it as UTF-8") from None
    return value


def value_at(text: str, start: int, max_depth: int, *, lenient: bool = False) -> tuple[Any, int]:
    """The value that begins at `start`, and where it ends. A syntax error stays a `JSONDecodeError`."""
    try:
        value, end = (_LENIENT if lenient else _READER).raw_decode(text, start)
        could_be_deep = text.count("[", start, end) + text.count("{", start, end) > max_depth
        if lenient or not (could_be_deep and is_deeper(value, max_depth)):
            return value, end
    except RecursionError:
        pass
    except (MalformedJson, json.JSONDecodeError):
        raise
    except ValueError:
        raise MalformedJson("the JSON holds a number with too many digits; shorten it") from None
    raise MalformedJson(f"the JSON is nested more than {limits.JSON_DEPTH} levels deep; flatten it")


def check_width(text: str) -> None:
    """Refuse JSON that would take far more memory and time than its size suggests."""
    if len(text) > limits.BODY_BYTES:
        objects = text.count("{")
        # Large and honest JSON is many small objects. One object with a million keys takes seconds to build.
        most_values = min(limits.JSON_VALUES, limits.JSON_VALUES // 8 + 1_000 * objects)
        if objects + text.count("[") > limits.JSON_CONTAINERS or text.count(",") > most_values:
            raise TooLarge("the JSON holds too many values, lists or objects; send less at a time")


def is_deeper(value: Any, max_depth: int) -> bool:
    """Whether lists and objects nest more than `max_depth` levels."""
    level = [value] if isinstance(value, (dict, list, tuple)) else []
    for _ in range(max_depth):
        children = (child for item in level for child in (item.values() if isinstance(item, dict) else item))
        level = list({id(child): child for child in children if isinstance(child, (dict, list, tuple))}.values())
        if not level:
            break
    return bool(level)


def repeated_keys(value: Any) -> list[str]:
    """Those that a leniently read object had more than once. Each has its last value."""
    return value.repeated if isinstance(value, _Repeating) else []


def twice(key: str) -> str:
    return f"the key {json.dumps(key[: limits.NAME_LENGTH])} appears twice"


def _noting_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        members = _Repeating(members)
        members.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return members


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if isinstance(members := _noting_duplicates(pairs), _Repeating):
        raise MalformedJson(f"{twice(members.repeated[0])}; keep one")
    return members


_READER = json.JSONDecoder(object_pairs_hook=_without_duplicates)
_LENIENT = json.JSONDecoder(
    object_pairs_hook=_noting_duplicates, parse_int=lambda digits: int(digits) if len(digits) < 400 else float(digits)
)
