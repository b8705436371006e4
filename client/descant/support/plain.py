"""Users' numbers and containers as plain Python, without importing the libraries that they come from."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from descant.errors import InvalidRequest
from descant.wire import limits
from descant.wire.base import shown


def plain(value: Any, _depth: int = 0) -> Any:
    """`value` with arrays, tensors, ranges and paths made plain. What JSON lacks is left for validation to name."""
    if value is None or type(value) in (bool, int, float, str) or _depth > limits.JSON_DEPTH:
        return value
    if hasattr(value, "tolist") and not isinstance(value, type):
        return plain(value.tolist(), _depth + 1)
    if hasattr(value, "numpy") and not isinstance(value, type):
        return plain(value.numpy(), _depth + 1)
    if isinstance(value, Mapping):
        return {plain(key, _depth + 1): plain(item, _depth + 1) for key, item in value.items()}
    if isinstance(value, range):
        return list(value[: limits.CHOICES + 1])  # enough to be refused, without building a huge list
    if isinstance(value, (list, tuple)):
        return [plain(item, _depth + 1) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    for method, convert in (("__index__", int), ("__float__", float)):
        if hasattr(type(value), method):
            with suppress(TypeError, ValueError, OverflowError):
                return convert(getattr(value, method)())
    return value


def number(field: str, value: Any, cure: str = "give one of them") -> float:
    """A measured `value` as a float. None stands for NaN, and a container with one element for that element."""
    shape = tuple(getattr(value, "shape", ()))
    if math.prod(shape) != 1:
        cure = "reduce it to one, for example with .mean()"
        raise InvalidRequest.at([field], f"must be one number, not a {type(value).__name__} of shape {shape}; {cure}")
    single = plain(value)
    while isinstance(single, list) and len(single) == 1:
        (single,) = single
    if single is None:
        return math.nan
    if isinstance(single, (list, dict)):
        raise InvalidRequest.at([field], f"must be one number, not {shown(single, 200)}; {cure}")
    try:
        if not isinstance(single, (bool, str, bytes)):
            return float(single)
    except OverflowError:
        return math.inf if single > 0 else -math.inf
    except (TypeError, ValueError):
        pass
    raise InvalidRequest.at([field], f"must be a number, not {shown(single)}; convert it with float()")


def duration(field: str, value: Any) -> float:
    """A number of seconds, which may be 0 or infinite."""
    seconds = value.total_seconds() if hasattr(value, "total_seconds") else plain(value)
    if isinstance(seconds, bool) or not isinstance(seconds, (int, float)) or not seconds >= 0:
        raise InvalidRequest.at([field], f"must be a number of seconds, 0 or more, not {shown(seconds)}")
    return float(seconds)


def whole(field: str, value: Any, least: int) -> int:
    count = plain(value)
    if isinstance(count, float) and count.is_integer():
        count = int(count)
    if isinstance(count, bool) or not isinstance(count, int) or count < least:
        raise InvalidRequest.at([field], f"must be a whole number, {least} or more, not {shown(count)}")
    return count


def several(field: str, given: Any, is_one: Callable[[Any], bool], expected: str) -> tuple[Any, ...]:
    """None, one item or an iterable of them, as a tuple."""
    items = () if given is None else tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(map(is_one, items)):
        raise InvalidRequest.at([field], f"must be {expected}")
    return items
