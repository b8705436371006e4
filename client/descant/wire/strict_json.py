"""JSON that is read without guessing and written so that it comes back exactly."""

from __future__ import annotations

import hashlib
import json
from typing import Any

from descant.errors import MalformedJson
from descant.wire import limits


def dumps(value: Any) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


def canonical(value: Any) -> str:
    """Text that is equal exactly for the same JSON value: `true`, `1`, `1.0` and `"1"` all differ."""
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def fingerprint(value: Any) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()


def size(value: Any) -> int:
    """The bytes that `value` takes as compact UTF-8 JSON."""
    return len(json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode())


def loads(body: bytes | str, max_depth: int = limits.JSON_DEPTH) -> Any:
    """Parse a request. Bare `NaN` and `Infinity` pass; duplicate keys and deep nesting do not."""
    too_deep = MalformedJson(f"the JSON is nested more than {max_depth} levels deep; flatten it")
    try:
        value = json.loads(body, object_pairs_hook=_without_duplicates)
    except RecursionError:
        raise too_deep from None
    except MalformedJson:
        raise
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise MalformedJson(f"this is not valid JSON ({where}: {error.msg}); check its quotes and commas") from None
    except UnicodeDecodeError:
        raise MalformedJson("the JSON is not UTF-8 text; encode it as UTF-8") from None
    except ValueError:
        raise MalformedJson("the JSON holds a number with too many digits; shorten it") from None
    if is_deeper(value, max_depth):
        raise too_deep
    return value


def is_deeper(value: Any, max_depth: int) -> bool:
    """Whether lists and objects nest more than `max_depth` levels."""
    level = [value] if isinstance(value, (dict, list, tuple)) else []
    for _ in range(max_depth):
        children = (child for item in level for child in (item.values() if isinstance(item, dict) else item))
        level = list({id(child): child for child in children if isinstance(child, (dict, list, tuple))}.values())
        if not level:
            break
    return bool(level)


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise MalformedJson(f"the key {json.dumps(key[: limits.NAME_LENGTH])} appears twice; keep one")
            seen.add(key)
    return members
