"""The objects behind Tune's placeholders.

Before a searcher sees the space, Tune swaps all but Python's own numbers and text for placeholders: NumPy's numbers,
classes, functions. It swaps them back in each suggestion, but `points_to_evaluate` names the objects themselves.
"""

from __future__ import annotations

import gc
from collections.abc import Iterable, Mapping
from typing import Any

from ray.tune.impl.placeholder import _FunctionResolver, _RefResolver


def is_function(value: Any) -> bool:
    """Whether it stands for a `sample_from`."""
    return _has_token(value, _FunctionResolver.TOKEN)


def is_reference(value: Any) -> bool:
    return _has_token(value, _RefResolver.TOKEN)


def _has_token(value: Any, token: str) -> bool:
    return type(value) is tuple and len(value) == 2 and isinstance(value[0], str) and value[0] == token


def find_originals(values: Iterable[Any]) -> dict[str, Any]:
    """The object for each placeholder among `values`, by its hash.

    Tune gives a searcher no way to its resolvers, so they are looked up among the live objects. Those of an earlier
    run may have equal hashes, but only this run's hold the very same strings.
    """
    wanted = {id(value[1]) for value in values if is_reference(value)}
    resolvers = (each for each in gc.get_objects() if type(each) is _RefResolver) if wanted else ()
    return {each.hash: each._value for each in resolvers if id(each.hash) in wanted}


def resolved(value: Any, originals: Mapping[str, Any]) -> Any:
    if is_reference(value):
        return originals.get(value[1], value)
    if type(value) is dict:
        return {name: resolved(item, originals) for name, item in value.items()}
    return type(value)(resolved(item, originals) for item in value) if type(value) in (list, tuple) else value
